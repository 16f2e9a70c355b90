/* A shock tube with a real gas: Euler's equations by finite volumes, with the flux of Harten, Lax and van Leer.
 *
 *     massieu export CO2 -o out
 *     cc shock_tube.c -Iout/include out/lib/libmassieu.a -lm -o shock_tube
 *     ./shock_tube [FLUID MODEL] > profile.csv
 *
 * The scheme conserves mass, momentum and energy, so each cell's state comes from its rho and u.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "massieu.h"

enum { CELLS = 600, MASS = 0, MOMENTUM, ENERGY, EQUATIONS };

static const double LENGTH = 1.0, END_TIME = 1e-3, COURANT = 0.9; /* m, s */
static const double T_DRIVER = 380.0, P_DRIVER = 10e6, T_DRIVEN = 300.0, P_DRIVEN = 1e6; /* K, Pa */

static double conserved[CELLS][EQUATIONS], velocity[CELLS], sound[CELLS];
static massieu_state states[CELLS];

static void check(int status) {
    if (status != MASSIEU_OK) {
        fprintf(stderr, "shock_tube: %s\n", massieu_message(status));
        exit(1);
    }
}

/* Gives the speed of the fastest wave. */
static double update_states(const massieu_model *gas) {
    static double rho[CELLS], u[CELLS];
    double fastest = 0.0;
    for (int i = 0; i < CELLS; i++) {
        rho[i] = conserved[i][MASS];
        velocity[i] = conserved[i][MOMENTUM] / rho[i];
        u[i] = conserved[i][ENERGY] / rho[i] - 0.5 * velocity[i] * velocity[i];
    }
    check(massieu_flash_array(gas, CELLS, MASSIEU_RHO, rho, MASSIEU_U, u, MASSIEU_NO_TRANSPORT, states));
    for (int i = 0; i < CELLS; i++) {
        sound[i] = sqrt(states[i].dp_drho_s); /* unlike w, it also holds where the gas condenses */
        fastest = fmax(fastest, fabs(velocity[i]) + sound[i]);
    }
    return fastest;
}

static double cell_flux(int i, int k) {
    const double work[EQUATIONS] = {0.0, states[i].p, states[i].p * velocity[i]};
    return conserved[i][k] * velocity[i] + work[k];
}

static double face_flux(int left, int right, int k) {
    const double back = fmin(0.0, fmin(velocity[left] - sound[left], velocity[right] - sound[right]));
    const double forth = fmax(0.0, fmax(velocity[left] + sound[left], velocity[right] + sound[right]));
    const double jump = conserved[right][k] - conserved[left][k];
    return (forth * cell_flux(left, k) - back * cell_flux(right, k) + back * forth * jump) / (forth - back);
}

int main(int argc, char **argv) {
    const massieu_model *gas = argc == 3 ? massieu_find(argv[1], argv[2]) : massieu_find("CO2", "reference");
    const double width = LENGTH / CELLS;
    static double flux[CELLS + 1][EQUATIONS];
    massieu_state driver, driven;

    check(massieu_flash(gas, MASSIEU_T, T_DRIVER, MASSIEU_P, P_DRIVER, &driver));
    check(massieu_flash(gas, MASSIEU_T, T_DRIVEN, MASSIEU_P, P_DRIVEN, &driven));
    for (int i = 0; i < CELLS; i++) {
        const massieu_state *start = i < CELLS / 2 ? &driver : &driven;
        conserved[i][MASS] = start->rho;
        conserved[i][ENERGY] = start->rho * start->u;
    }

    for (double left = END_TIME; left > 0.0;) {
        const double step = fmin(COURANT * width / update_states(gas), left);
        for (int face = 0; face <= CELLS; face++) /* both ends are open */
            for (int k = 0; k < EQUATIONS; k++)
                flux[face][k] = face_flux(face > 0 ? face - 1 : 0, face < CELLS ? face : CELLS - 1, k);
        for (int i = 0; i < CELLS; i++)
            for (int k = 0; k < EQUATIONS; k++) conserved[i][k] += step / width * (flux[i][k] - flux[i + 1][k]);
        left -= step;
    }

    update_states(gas);
    puts("x [m],velocity [m/s],rho [kg/m3],p [Pa],T [K]");
    for (int i = 0; i < CELLS; i++)
        printf("%.6f,%.10g,%.10g,%.10g,%.10g\n", (i + 0.5) * width, velocity[i], states[i].rho, states[i].p,
               states[i].T);
    return 0;
}
