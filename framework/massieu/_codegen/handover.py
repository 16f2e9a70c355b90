"""What the process that runs numba and the process that starts it agree on."""

_START, _END = b"<massieu ir>", b"</massieu ir>"


def symbol(module: str, function: str) -> str:
    """The name of an entry point in IR and in object code."""
    return f"{module}.{function}".replace(".", "_")


def framed(source: str) -> bytes:
    """Marked, so that whatever else the compiling process prints can be told apart."""
    return _START + source.encode() + _END


def unframed(output: bytes) -> str:
    """Empty if there is no whole frame."""
    return output.partition(_START)[2].rpartition(_END)[0].decode()
