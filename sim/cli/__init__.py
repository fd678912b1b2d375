"""The `stripesim` command: a thin function for each subcommand, which imports what it needs only as it runs."""

import gc
import sys
import traceback
from collections.abc import Sequence

DISAGREEMENT = MISSED = 1
BAD_INPUT, TOO_CLOSE, INTERNAL_ERROR, INTERRUPTED = 2, 3, 70, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit status."""
    threshold = gc.get_threshold()
    gc.set_threshold(threshold[0] and 100_000)  # imports make many objects and no garbage, which Python keeps seeking
    try:
        from .app import execute  # only here, where a Ctrl-C during the imports is caught

        return execute(arguments)
    except BaseException as error:
        if _is_ctrl_c(error):
            return INTERRUPTED
        if not isinstance(error, Exception):
            raise
        # Python itself would exit with 1, which a script would take for a missed target.
        traceback.print_exc()
        print("Error: this is a fault in stripesim, not in the input. Please report it.", file=sys.stderr)
        return INTERNAL_ERROR
    finally:
        gc.set_threshold(*threshold)


def _is_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads may raise an error of its own instead."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _is_ctrl_c(error.__context__))
