"""From Numba's typed code to LLVM's, in fewer instructions than Numba spends.

Numba keeps each variable on the stack, and copies an array's whole description there for each access.
LLVM removes all that again, but kernels pass tuples of dozens of arrays, and so writing, parsing and
removing those instructions would be a third of the time to compile. What is left in the end is the same.
"""

from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir, lowering
from numba.core.analysis import compute_cfg_from_blocks


class _FoldingBuilder(llvm.IRBuilder):
    """Takes a field from where it was put, so that passing on a tuple costs no instructions."""

    def extract_value(self, agg: Any, idx: Any, name: str = "") -> Any:
        path = list(idx) if isinstance(idx, tuple | list) else [idx]
        while isinstance(agg, llvm.InsertValue) and len(agg.indices) == 1:
            if agg.indices[0] != path[0]:
                agg = agg.aggregate
            elif len(path) == 1:
                return agg.value
            else:
                agg, path = agg.value, path[1:]
        return super().extract_value(agg, path, name)


class LeanLower(lowering.Lower):
    """Numba's lowering, with short cuts for the functions that count no references."""

    def init(self) -> None:
        self._values: dict[str, Any] = {}
        self._lean = not (self.context.enable_nrt or self.context.enable_debuginfo)
        if self._lean:
            for block in self.func_ir.blocks.values():
                block.body = [statement for statement in block.body if not isinstance(statement, ir.Del)]
            self._values = dict.fromkeys(_constant_variables(self.func_ir.blocks))
        super().init()

    def setup_function(self, fndesc: Any) -> None:
        super().setup_function(fndesc)
        self.builder.__class__ = _FoldingBuilder

    def storevar(self, value: Any, name: str, *args: Any, **keywords: Any) -> None:
        if name in self._values:
            self._values[name] = value
        else:
            super().storevar(value, name, *args, **keywords)

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else super().loadvar(name)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element(value, index, signature)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        return self.context.cast(self.builder, self.builder.load(pointer), signature.return_type, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        if (pointer := self._element(target, index, signature)) is None:
            return super().lower_setitem(target, index, value, signature)
        stored = self._cast_var(value, signature.args[2])
        element = self.context.cast(self.builder, stored, signature.args[2], signature.args[0].dtype)
        return self.builder.store(element, pointer)

    def _element(self, array: Any, index: Any, signature: Any) -> Any:
        """The address of a number in a flat array. None for any other indexing, or if bounds are checked."""
        kind, index_kind = signature.args[:2]
        flat = isinstance(kind, types.Array) and (kind.ndim, kind.layout, kind.aligned) == (1, "C", True)
        if not (flat and isinstance(kind.dtype, types.Number) and isinstance(index_kind, types.Integer)):
            return None
        if not self._lean or self.context.enable_boundscheck:
            return None
        builder, model = self.builder, self.context.data_model_manager[kind]
        fields = self._cast_var(array, kind)
        at = self.context.cast(builder, self._cast_var(index, index_kind), index_kind, types.intp)
        if index_kind.signed:
            length = builder.extract_value(model.get(builder, fields, "shape"), 0)
            at = builder.select(cgutils.is_neg_int(builder, at), builder.add(at, length), at)
        return builder.gep(model.get(builder, fields, "data"), [at])


def _constant_variables(blocks: dict[int, Any]) -> set[str]:
    """Those that are assigned once, before each use both when the code runs and when it is lowered."""
    dominators = compute_cfg_from_blocks(blocks).dominators()
    homes: dict[str, int] = {}
    others = set()
    for label, block in sorted(blocks.items()):
        for statement in block.body:
            target = statement.target if isinstance(statement, ir.Assign) else None
            for variable in statement.list_vars():
                if variable is not target and homes.get(variable.name) not in dominators.get(label, ()):
                    others.add(variable.name)
            if target is not None:
                if target.name in homes:
                    others.add(target.name)
                homes[target.name] = label
    return set(homes) - others
