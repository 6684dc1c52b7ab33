"""Passes a named tuple by address, since passing a large one by value is slow to compile."""

from llvmlite import ir
from numba import types
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from rules.compiled.internals import (
    AttributeTemplate,
    Builder,
    Context,
    Intrinsic,
    Signature,
    Typing,
    Values,
    cgutils,
)


class _Reference(types.Type):
    def __init__(self, fields: types.NamedTuple) -> None:
        self.fields = fields
        self.instance_class = fields.instance_class
        super().__init__(f"{self.instance_class.__name__}Reference")

    @property
    def key(self) -> types.NamedTuple:
        return self.fields


register_model(_Reference)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, cgutils.voidptr_t)
)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> types.Type | None:
        return dict(zip(reference.fields.fields, reference.fields, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read(
    context: Context, builder: Builder, reference: _Reference, address: ir.Value, name: str
) -> ir.Value:
    fields = builder.bitcast(address, context.get_value_type(reference.fields).as_pointer())
    return builder.load(
        cgutils.gep_inbounds(builder, fields, 0, reference.fields.fields.index(name))
    )


@intrinsic
def by_reference(typing: Typing, fields: types.Type) -> Intrinsic:
    """Returns a reference to a copy of the tuple on the caller's stack."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> ir.Value:
        return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)

    return _Reference(fields)(fields), emit
