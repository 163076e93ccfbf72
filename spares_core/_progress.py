"""The one progress bar."""

from tqdm import tqdm

_QUIET_SECONDS = 2.0


def progress_bar(label: str, total: float | None, progress: bool | None) -> tqdm:
    """Return a bar to use in a ``with`` block.

    ``progress`` is True to show it, False to hide it, and None to show it only on a terminal
    once the run has proved long. Stored notebook output then never depends on a machine's speed.
    """
    if progress is None:
        return tqdm(desc=label, total=total, disable=None, delay=_QUIET_SECONDS, leave=False)
    return tqdm(desc=label, total=total, disable=not progress)
