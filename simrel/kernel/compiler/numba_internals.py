"""Teaches numba our records, tables and rules. This is the only module that uses numba's lower layers.

Records and tables are bare pointers, and each field tells LLVM that it overlaps no other. numba's own arrays would be
passed whole and reference-counted at each call, which costs several times what an event does. All the rules of a loop
go into one LLVM module that is optimised once; compiled one by one, as `register_jitable` does, they take three times
as long. They are compiled for that loop's own state, so a call of one of its methods costs nothing.

When a new numba breaks this file
---------------------------------
numba does not promise to keep `numba.core` as it is, which is why `pyproject.toml` gives it an upper bound. Leave that
bound in place until these steps pass; users meanwhile get the older numba, and the SimPy engine needs none.

1. Run `pytest tests/engines/test_compiler.py`. It tries each thing below on a loop of a few lines, so the first test
   that fails says which has changed. Mend it here, from the place in numba's source that does the same:

   | here                           | in numba                                                        |
   |--------------------------------|-----------------------------------------------------------------|
   | fields and items               | `numba/np/arrayobj.py`, for the fields of a record              |
   | methods                        | `bound_function` in `numba/core/typing/templates.py`            |
   | `_call`, flags and the library | `_compile_subroutine_no_cache` in `numba/core/base.py`          |
   | `_check`                       | `do_boundscheck` in `numba/core/cgutils.py`                     |
   | `before_compiling`, the cache  | `compile` and `recompile` in `numba/core/dispatcher.py`         |

2. If the code compiles but its answers are wrong, make `_apart` and `_unchanging` return their argument untagged. If
   the answers are then right, LLVM has changed how it reads the tags. `PlainMachine` runs a loop without numba, and
   SIMREL_CHECK_BOUNDS=1 turns a bad index into an error.
3. Run `make test test-long`, and then `make bench`, because lost tags or lost inlining show only as lost speed.
4. Raise the bound, and run `make packaging`, which also tries the oldest numba that we allow.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from operator import getitem, setitem
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import compiler, event, types
from numba.core.typing import templates
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from simrel.kernel.compiler.layout import TABLE, dtype_of, fields_of, is_record, tables_of
from simrel.kernel.compiler.marks import RULES, Loop

#: A loop that takes the address of its state.
Entry = Callable[[int], int]
_Rule = Callable[..., Any]
_WORD = ir.IntType(64)


class _Build(NamedTuple):
    """What the rules are compiled for. Each type carries it, so that no two builds share a symbol."""

    state: Any
    checked: bool


class _Pointer(types.Type):
    def __init__(self, build: _Build, label: str) -> None:
        self.build, self.label = build, label
        super().__init__(f"{build.state.__module__}.{build.state.__name__}{'.checked' * build.checked}.{label}")

    @property
    def mangling_args(self) -> Any:
        return self.name, ()


class _Record(_Pointer):
    """A pointer to a record, or to the state."""

    def __init__(self, build: _Build, kind: type) -> None:
        self.kind = kind
        super().__init__(build, kind.__name__)


class _Table(_Pointer):
    """A pointer to the address and the length of one of the state's tables."""

    @property
    def hint(self) -> Any:
        return tables_of(self.build.state)[self.label]

    @property
    def item(self) -> Any:
        return _type_of(self.hint, self.build)


register_model(_Record)(models.OpaqueModel)
register_model(_Table)(models.OpaqueModel)


@cache
def _type_of(hint: Any, build: Any) -> Any:
    """The numba type for an annotation."""
    if get_origin(hint) is tuple:
        return types.Tuple([_type_of(part, build) for part in get_args(hint)])
    if hint in (bool, type(None), np.uint64):
        return types.boolean if hint is bool else types.uint64 if hint is np.uint64 else types.none
    return _Record(build, hint) if is_record(hint) else numba.from_dtype(dtype_of(hint))


def _apart(access: Any, name: str) -> Any:
    """Tag a load or a store as touching only memory of this name."""
    module = access.module
    node = module.add_metadata([name, module.add_metadata(["simrel"]), _WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, _WORD(0)]))
    return access


def _unchanging(load: Any) -> Any:
    """Tag a load as giving the same value for as long as a loop runs."""
    load.set_metadata("invariant.load", load.module.add_metadata([]))
    return load


def _member(builder: Any, base: Any, dtype: Any, name: str, value_type: Any) -> Any:
    return builder.bitcast(builder.gep(base, [_WORD(dtype.fields[name][1])], inbounds=True), value_type.as_pointer())


# Fields and methods


def _field_type(record: _Record, name: str) -> Any:
    if name in tables_of(record.kind):
        return _Table(record.build, name)
    return _type_of(fields_of(record.kind)[name], record.build)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = _Record

    def generic_resolve(self, record: _Record, name: str) -> Any:
        if name in fields_of(record.kind):
            return _field_type(record, name)
        method = getattr(record.kind, name, None)
        return types.BoundFunction(_declare(method), record) if method in RULES else None


@lower_getattr_generic(_Record)
def _get_field(context: Any, builder: Any, record: _Record, base: Any, name: str) -> Any:
    if (constant := record.build.state.CONSTANTS.get((record.kind, name))) is not None:
        return _WORD(constant)
    kind = _field_type(record, name)
    pointer = _member(builder, base, dtype_of(record.kind), name, context.get_value_type(kind))
    if isinstance(kind, _Pointer):
        return builder.bitcast(pointer, base.type)
    return _apart(builder.load(pointer), f"{record.label}.{name}")


@lower_setattr_generic(_Record)
def _set_field(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    record, kind = call.args[0], _field_type(call.args[0], name)
    if isinstance(kind, _Pointer):
        raise TypeError(f"compiled code cannot replace {record.label}.{name}; set its fields or items instead")
    pointer = _member(builder, arguments[0], dtype_of(record.kind), name, context.get_value_type(kind))
    _apart(builder.store(context.cast(builder, arguments[1], call.args[1], kind), pointer), f"{record.label}.{name}")


# Items and lengths


@templates.infer_global(len)
@templates.infer_global(getitem)
@templates.infer_global(setitem)
class _Items(templates.AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        if not isinstance(table := arguments[0], _Table):
            return None
        if self.key is len:
            return types.int64(table)
        return table.item(table, types.int64) if self.key is getitem else types.none(table, types.int64, table.item)


@lower_builtin(len, _Table)
def _length(_: Any, builder: Any, call: Any, arguments: Any) -> Any:
    length = builder.load(_member(builder, arguments[0], TABLE, "length", _WORD))
    return _apart(length, "length") if call.args[0].build.checked else _unchanging(length)


def _check(context: Any, builder: Any, call: Any, arguments: Any) -> None:
    """Raise IndexError(rule, table) for a bad index, and leave that index in place of the table's length."""
    table, index = arguments[:2]
    outside = builder.icmp_unsigned(">=", index, _length(context, builder, call, arguments))  # so too if negative
    with builder.if_then(outside, likely=False):
        builder.store(index, _member(builder, table, TABLE, "length", _WORD))
        context.call_conv.return_user_exc(builder, IndexError, (_open_rules[-1].__qualname__, call.args[0].label))


def _item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    table, (base, index) = call.args[0], arguments[:2]
    if table.build.checked:
        _check(context, builder, call, arguments)
    address = _unchanging(builder.load(_member(builder, base, TABLE, "address", base.type)))
    offset = builder.mul(index, _WORD(dtype_of(table.hint).itemsize), flags=["nsw"])
    pointer = builder.gep(address, [offset], inbounds=True)
    if isinstance(table.item, _Record):
        return pointer
    return builder.bitcast(pointer, context.get_value_type(table.item).as_pointer())


def _in_table(access: Any, table: _Table) -> Any:
    return access if table.label in table.build.state.OVERLAPPING else _apart(access, f"{table.label}[]")


@lower_builtin(getitem, _Table, types.int64)
def _get_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    table, pointer = call.args[0], _item(context, builder, call, arguments)
    return pointer if isinstance(table.item, _Record) else _in_table(builder.load(pointer), table)


@lower_builtin(setitem, _Table, types.int64, types.Any)
def _set_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    _in_table(builder.store(arguments[2], _item(context, builder, call, arguments)), call.args[0])
    return context.get_dummy_value()


# Rules

#: The rules that are in the module now being compiled, by the types of their arguments.
_compiled: dict[tuple[_Rule, Any], Any] = {}
#: Those whose compilation is under way, with the innermost last. numba's own lock guards both.
_open_rules: list[_Rule] = []


@cache
def _hints_of(rule: _Rule) -> list[Any]:
    """The annotations of a rule's parameters, but for a method's `self`, and then of its result."""
    return list(get_type_hints(rule).values())


def _signature(rule: _Rule, given: Sequence[Any], receiver: _Record | None = None) -> Any:
    """Numbers take the annotated types. Records and tables keep their own, so a `State` is the loop's state."""
    *hints, result = _hints_of(rule)
    build = next((kind.build for kind in (receiver, *given) if isinstance(kind, _Pointer)), None)
    kinds = [k if isinstance(k, _Pointer) else _type_of(hint, build) for k, hint in zip(given, hints, strict=True)]
    return templates.signature(_type_of(result, build), *kinds, recvr=receiver)


def _call(rule: _Rule, context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    if (rule, call.args) not in _compiled:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model, flags.forceinline = "numpy", RULES[rule]
        contexts, library = (context.typing_context, context), context.active_code_library
        _open_rules.append(rule)
        result = compiler.compile_extra(*contexts, rule, call.args, call.return_type, flags, {}, library)
        _compiled[_open_rules.pop(), call.args] = result.fndesc
    return context.call_internal(builder, _compiled[rule, call.args], call, arguments)


@cache
def _declare(rule: _Rule) -> Any:
    """Tell numba how to call a rule, and return the template that types such calls."""

    class Template(templates.AbstractTemplate):
        key = staticmethod(rule)

        def generic(self, arguments: Any, _: Any) -> Any:
            return _signature(rule, arguments, getattr(self, "this", None))

    templates.infer_global(rule, types.Function(Template))
    lower_builtin(rule, types.VarArg(types.Any))(
        lambda context, builder, call, arguments: _call(rule, context, builder, call.as_function(), arguments)
    )
    return Template


@intrinsic(prefer_literal=True)
def _run(_: Any, loop: Any, checked: Any, address: Any) -> Any:
    """In compiled code: call a loop on the state at an address."""
    kind = _hints_of(loop.typing_key)[0]
    state = _Record(_Build(kind, checked.literal_value), kind)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        _compiled.clear()
        _open_rules.clear()
        pointer = builder.inttoptr(arguments[2], context.get_value_type(state))
        status = _call(loop.typing_key, context, builder, types.int64(state), [pointer])
        for (rule, _), description in _compiled.items():
            if rule is not loop.typing_key:  # which frees LLVM to merge and reshape it
                context.active_code_library.get_function(description.llvm_func_name).linkage = "internal"
        return status

    return types.int64(loop, checked, types.int64), generate


def entry_for(loop: Loop, checked: bool, name: str) -> Entry:
    """A function for `numba.njit` that runs a loop. numba's cache files it under `name`."""
    for rule in RULES:
        _declare(rule)

    def entry(address: int) -> int:
        return _run(loop, checked, address)

    entry.__qualname__ = name
    return entry


# The cache


def before_compiling(action: Callable[[], None]) -> AbstractContextManager[Any]:
    """A context in which an action comes before each compilation, but not before a load from the cache."""

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            action()

        def on_end(self, _: Any) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


def empty_cache(function: Any) -> None:
    """Drop what is kept on disk for a function that has not been compiled in this process."""
    function.recompile()  # with nothing compiled yet, this does nothing else
