"""Every model that covers propane + n-dodecane, against measured bubble points. None is fitted here.

The measurements are those of an example in the documentation of teqp (NIST).

    python examples/mixture_models.py FILE
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import massieu as ms

MIXTURE = {"propane": 0.5, "n-dodecane": 0.5}
# By T in K: p in MPa, and the mole fractions of propane in the liquid and the vapour.
MEASURED = {
    419.15: [
        (0.453, 0.0755, 0.94865),
        (0.622, 0.1048, 0.95308),
        (1.011, 0.1642, 0.96513),
        (1.694, 0.2766, 0.97512),
        (2.185, 0.3403, 0.97512),
        (2.908, 0.4651, 0.97518),
        (3.397, 0.5334, 0.97598),
        (3.907, 0.5938, 0.97276),
        (4.82, 0.7033, 0.97255),
    ],
    457.65: [
        (0.406, 0.0451, 0.8682),
        (0.663, 0.0872, 0.90189),
        (0.83, 0.0999, 0.91889),
        (1.367, 0.1698, 0.94423),
        (1.825, 0.2306, 0.95299),
        (2.309, 0.2901, 0.95408),
        (2.815, 0.3293, 0.96007),
        (3.813, 0.4361, 0.96134),
        (4.792, 0.5363, 0.95919),
        (5.799, 0.6278, 0.95279),
        (6.64, 0.7008, 0.94045),
    ],
}


def models() -> dict[str, ms.MixtureModel]:
    found = {
        name: ms.model(MIXTURE, name) for name in ms.models(MIXTURE) if ":" not in name or name == "ecs:exact"
    }
    found["reference, estimated pair"] = ms.model(MIXTURE, estimate="lorentz-berthelot")
    found["pr, MHV1 with UNIFAC"] = ms.model(MIXTURE, "pr", mixing="mhv1")
    return {name: model for name, model in found.items() if not model.equation.gas_only}


def main(file: Path) -> dict[str, float]:
    T, p, x, y = np.array([(T, *row) for T, rows in MEASURED.items() for row in rows]).T
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplots(1, len(MEASURED), sharey=True)
    means = {}
    print(f"{'Mean absolute deviations':26} {'p, %':>7} {'y, mol %':>9} {'points':>7}")
    for k, (name, model) in enumerate(models().items()):
        liquid = np.stack([x, 1 - x], axis=-1)
        bubble = model.state(T=T, Q=0, x=liquid, extrapolate=True, errors="nan", near={"p": 1e6 * p})
        in_p, in_y = 100 * (bubble.p / (1e6 * p) - 1), 100 * (bubble.phases[0].x[:, 0] - y)
        means[name] = float(np.nanmean(abs(in_p)))
        print(f"{name:26} {means[name]:7.1f} {np.nanmean(abs(in_y)):9.2f} {np.isfinite(in_p).sum():7}")
        for ax, isotherm in zip(axes, MEASURED, strict=True):
            ax.plot(
                x[isotherm == T], in_p[isotherm == T], ("o-", "s--")[k // 10 % 2], markersize=3, label=name
            )
    for ax, isotherm in zip(axes, MEASURED, strict=True):
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=f"{isotherm} K", xlabel="mole fraction of propane in the liquid", ylim=(-80, 40))
    figure.suptitle(
        f"Off the scale: {', '.join(name for name in means if means[name] > 100) or 'none'}", size=10
    )
    axes[0].set_ylabel("bubble pressure, deviation from the measurement in %")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
    figure.savefig(file, dpi=110)
    return means


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="the figure, such as mixtures.png")
    main(parser.parse_args().file)
