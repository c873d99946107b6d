"""How the `gridrisk` command starts and ends. It imports little, so that Ctrl-C is soon caught."""

import _thread
import gc
import os
import sys
import threading

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
_MOST_PROBLEMS = 200
_AGAIN_AFTER_S = 0.05
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main() -> None:
    sys.unraisablehook = _interrupt_again
    # A large study keeps millions of small objects, which the collector would scan over and over.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # A name that the terminal's code page lacks must not end the report.
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        try:
            _run()
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except OSError as error:
        # Python would otherwise try standard output again, on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(_FAILED)
        _exit(_FAILED, f"failed: {error}")
    finally:
        gc.freeze()  # otherwise the collector scans every object once more at exit


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Repeats a Ctrl-C that Python dropped in a callback from C. The compiler makes many such."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(_AGAIN_AFTER_S, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)


def _run() -> None:
    from cases.problems import ComputationError, InputError
    from gridrisk._commands.root import app

    try:
        app(prog_name="gridrisk")
    except InputError as error:
        lines = [f"error: {problem}" for problem in error.problems[:_MOST_PROBLEMS]]
        if more := len(error.problems) - len(lines):
            lines.append(f"and {more:,} more")
        _exit(_BAD_INPUT, "\n".join(lines))
    except ComputationError as error:
        _exit(_FAILED, f"failed: {error}")
    except MemoryError:
        _exit(_FAILED, "failed: out of memory. The runs made so far are kept; try fewer --workers")


def _exit(status: int, message: str) -> None:
    from gridrisk._report.terminal import new_console, plain

    new_console(stderr=True).print(plain(message), soft_wrap=True)
    sys.exit(status)
