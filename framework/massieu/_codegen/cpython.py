"""What a solver needs to be a built-in function of CPython. `built_in` makes one of it."""

from __future__ import annotations

from massieu._codegen.memory import Struct
from massieu._codegen.native import NAN, external, inlined

C_INT = 0xFFFFFFFF  # the bits of a register that a C int defines

PyDict_GetItem = external("PyDict_GetItem", int, int, int)
PyErr_Clear = external("PyErr_Clear", type(None))
PyFloat_AsDouble = external("PyFloat_AsDouble", float, int)
PyFloat_FromDouble = external("PyFloat_FromDouble", int, float)
PyLong_AsVoidPtr = external("PyLong_AsVoidPtr", int, int)
PyObject_IsInstance = external("PyObject_IsInstance", int, int, int)
PySequence_GetItem = external("PySequence_GetItem", int, int, int)
PyTuple_New = external("PyTuple_New", int, int)
PyTuple_SetItem = external("PyTuple_SetItem", int, int, int, int)

PYTHON_API = tuple(name for name in dir() if name.startswith("Py"))


class Interpreter(Struct):
    """The addresses of objects of CPython. A built-in function is bound to a structure that extends this."""

    none_object: int
    false_object: int
    true_object: int
    float_type: int
    int_type: int
    failures: int  # a tuple of `built_in.Failure`, by status


@inlined
def number(python: Interpreter, argument: int) -> float:
    """A float or an int; NaN for any other object."""
    if PyObject_IsInstance(argument, python.float_type) & C_INT == 1:
        return PyFloat_AsDouble(argument)
    is_bool = (argument == python.false_object) | (argument == python.true_object)
    if is_bool or PyObject_IsInstance(argument, python.int_type) & C_INT != 1:
        return NAN
    value = PyFloat_AsDouble(argument)
    if value == -1:  # which also reports an overflow
        PyErr_Clear()
        return NAN
    return value
