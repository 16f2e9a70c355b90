"""One fluid's transport properties, with kernels from the index."""

from __future__ import annotations

import functools
from typing import Any

from massieu._codegen.kernel import Kernel
from massieu._interface import registry
from massieu._pure import stored
from massieu._pure.stored_kernels import IndexedKernel
from massieu._transport.one_fluid import OneFluidTransport


class IndexedTransport(OneFluidTransport):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._indexed: dict[str, Kernel] = {}

    def kernel(self, name: str) -> Kernel:
        model = self.model
        if not (model._is_one_equation and registry.is_built_in(model._catalogue)):
            return super().kernel(name)
        if name not in self._indexed:
            key = stored.key_of(name, model.name, model.fluid, model.equation, model._transport_choice)
            self._indexed.setdefault(name, IndexedKernel(key, functools.partial(super().kernel, name)))
        return self._indexed[name]
