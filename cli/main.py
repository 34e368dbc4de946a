"""From the arguments to a command, and from how that ends to an exit code."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from enum import IntEnum
from importlib import import_module

from ..engine.errors import JtskError
from ..engine.messages import tr
from ..workflows.monitor import Cancelled
from . import arguments, terminal, wording

# Ctrl+C, `kill`, a closed terminal, and Ctrl+Break on Windows.
_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Exit(IntEnum):
    """The exit codes. 2 is argparse's."""

    DONE = 0
    FAILED = 1
    USAGE = 2
    CANCELLED = 130


def main(words: Sequence[str] | None = None) -> int:
    """Run `jtsk` with these arguments, or with those of the process."""
    words = sys.argv[1:] if words is None else words
    terminal.forgive_code_pages()
    language = arguments.language(words) or wording.system_language()
    wording.speak(language)
    options = arguments.parse(words)
    options.lang = language
    monitor = terminal.Terminal(is_quiet=options.quiet)
    _handle_stops(_stop)
    try:
        # Only now, so that the help need not wait for numpy.
        import_module(f".{options.command}", __package__).run(options, monitor)
        sys.stdout.flush()
    except (KeyboardInterrupt, Cancelled):
        monitor.say(tr("The run was cancelled, and nothing was written."))
        return Exit.CANCELLED
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FAILED
    except (JtskError, OSError) as error:
        monitor.say(tr("Error: {text}", text=error))
        return Exit.FAILED
    finally:
        monitor.clear()
    return Exit.DONE


def _stop(number: int, frame: object) -> None:
    """Unwind, so that all that is staged goes. A second Ctrl+C must not cut that short."""
    _handle_stops(signal.SIG_IGN)
    raise KeyboardInterrupt


def _handle_stops(handler: signal._HANDLER) -> None:
    for number in (getattr(signal, name) for name in _STOPS if hasattr(signal, name)):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, handler)
