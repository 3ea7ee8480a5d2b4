"""Teaches numba our records and rules. This is the only module that uses numba's lower layers.

Records and tables are bare pointers, and each field tells LLVM that it overlaps no other. numba's own arrays would be
passed whole and reference-counted at each call, which costs several times what an event does. All rules go into one
LLVM module that is optimised once; compiled one by one, as `register_jitable` does, they take three times as long.
"""

from collections.abc import Callable
from functools import cache
from operator import getitem, setitem
from typing import Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import compiler, types
from numba.core.typing import templates
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from simrel.kernel import loop, rare, search  # noqa: F401 (their rules must be known)
from simrel.kernel.machine import TABLES, dtype_of
from simrel.kernel.records import RULES, Node
from simrel.kernel.world import World

#: Tables that are other views of the same memory.
_OVERLAPPING = ("mutable",)
#: Fields that never change in ordinary simulation. Compiled as constants, they rid it of what only other loops need.
_FIXED_IN_SIMULATION = {(World, "biased"): 0, (World, "enumerating"): 0, (Node, "count"): 1}
#: Those of the loop now being compiled.
_fixed: dict[tuple[type, str], int] = {}


class _Record(types.Type):
    """A pointer to one of our records."""

    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(f"simrel.{kind.__name__}")

    @property
    def mangling_args(self) -> Any:
        return self.kind.__name__, ()


class _Table(types.Type):
    """A pointer to one of the world's tables."""

    def __init__(self, table: str) -> None:
        self.table = table
        super().__init__(f"simrel.World.{table}")

    @property
    def item(self) -> Any:
        return _type_of(TABLES[self.table])


register_model(_Record)(models.OpaqueModel)
register_model(_Table)(models.OpaqueModel)


@cache
def _type_of(hint: Any) -> Any:
    """The numba type for an annotation."""
    if get_origin(hint) is tuple:
        return types.Tuple([_type_of(part) for part in get_args(hint)])
    if hint in (bool, type(None), np.uint64):
        return types.boolean if hint is bool else types.uint64 if hint is np.uint64 else types.none
    return _Record(hint) if dtype_of(hint).names else numba.from_dtype(dtype_of(hint))


def _field_type(record: _Record, name: str) -> Any:
    return _Table(name) if record.kind is World and name in TABLES else numba.from_dtype(dtype_of(record.kind)[name])


def _pointer(context: Any, builder: Any, base: Any, offset: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(base, [offset], inbounds=True), context.get_value_type(kind).as_pointer())


def _apart(access: Any, name: str) -> Any:
    """Tag a load or a store as touching only memory of this name."""
    if name not in _OVERLAPPING:
        module, zero = access.module, ir.IntType(64)(0)
        node = module.add_metadata([name, module.add_metadata(["simrel"]), zero])
        access.set_metadata("tbaa", module.add_metadata([node, node, zero]))
    return access


def _field(context: Any, builder: Any, record: _Record, base: Any, name: str) -> Any:
    offset = (dtype_of(record.kind).names or ()).index(name) * 8
    return _pointer(context, builder, base, ir.IntType(64)(offset), _field_type(record, name))


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Record

    def generic_resolve(self, record: _Record, name: str) -> Any:
        return _field_type(record, name)


@lower_getattr_generic(_Record)
def _get_field(context: Any, builder: Any, record: _Record, base: Any, name: str) -> Any:
    if (record.kind, name) in _fixed:
        return ir.IntType(64)(_fixed[record.kind, name])
    return _apart(builder.load(_field(context, builder, record, base, name)), f"{record}.{name}")


@lower_setattr_generic(_Record)
def _set_field(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    record, kind = call.args
    value = context.cast(builder, arguments[1], kind, _field_type(record, name))
    _apart(builder.store(value, _field(context, builder, record, arguments[0], name)), f"{record}.{name}")


@templates.infer_global(getitem)
@templates.infer_global(setitem)
class _Items(templates.AbstractTemplate):
    key = getitem

    def generic(self, arguments: Any, _: Any) -> Any:
        if not isinstance(table := arguments[0], _Table):
            return None
        return table.item(table, types.int64) if len(arguments) == 2 else types.none(table, types.int64, table.item)


def _item(context: Any, builder: Any, table: _Table, base: Any, index: Any) -> Any:
    offset = builder.mul(index, index.type(dtype_of(TABLES[table.table]).itemsize), flags=["nsw"])
    return _pointer(context, builder, base, offset, table.item)


@lower_builtin(getitem, _Table, types.int64)
def _get_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    table = call.args[0]
    pointer = _item(context, builder, table, *arguments)
    if isinstance(table.item, _Record):
        return builder.bitcast(pointer, arguments[0].type)
    return _apart(builder.load(pointer), table.table)


@lower_builtin(setitem, _Table, types.int64, types.Any)
def _set_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    _apart(builder.store(arguments[2], _item(context, builder, call.args[0], *arguments[:2])), call.args[0].table)
    return context.get_dummy_value()


#: The rules that are in the module now being compiled.
_compiled: dict[Callable[..., Any], Any] = {}


def _signature(rule: Callable[..., Any]) -> Any:
    *arguments, result = map(_type_of, get_type_hints(rule).values())
    return result(*arguments)


def _call(rule: Callable[..., Any], context: Any, builder: Any, arguments: Any) -> Any:
    call = _signature(rule)
    if rule not in _compiled:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model, flags.forceinline = "numpy", RULES[rule]
        contexts = context.typing_context, context
        library = context.active_code_library
        _compiled[rule] = compiler.compile_extra(
            *contexts, rule, call.args, call.return_type, flags, {}, library
        ).fndesc
    return context.call_internal(builder, _compiled[rule], call, arguments)


def _declare(rule: Callable[..., Any]) -> None:
    template = templates.make_concrete_template(rule.__name__, rule, [_signature(rule)])
    templates.infer_global(rule, types.Function(template))
    lower_builtin(rule, types.VarArg(types.Any))(
        lambda context, builder, _, values: _call(rule, context, builder, values)
    )


for _rule in RULES:
    _declare(_rule)


@intrinsic
def run_on_world(_: Any, entry: Any, address: Any) -> Any:
    """In compiled code: call one of the kernel's loops on the world at an address."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        _compiled.clear()
        _fixed.clear()
        _fixed.update(_FIXED_IN_SIMULATION if entry.typing_key is loop.simulate else {})
        world = builder.inttoptr(arguments[1], context.get_value_type(_Record(World)))
        status = _call(entry.typing_key, context, builder, [world])
        for rule, description in _compiled.items():
            if rule is not entry.typing_key:  # which frees LLVM to merge and reshape it
                context.active_code_library.get_function(description.llvm_func_name).linkage = "internal"
        return status

    return types.int64(entry, types.int64), generate
