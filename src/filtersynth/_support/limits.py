"""The sizes past which a call is refused before it takes the memory or the time."""

from ..errors import SpecError

#: Numbers in one argument, and two-port S matrices in one response, which then takes 3.2 GB.
MOST_POINTS = 50_000_000
#: In a yield run. This many know the yield to 0.01 %.
MOST_TRIALS = 100_000_000
#: Trials times frequencies.
MOST_TRIAL_POINTS = 10**11
#: In a Touchstone file.
MOST_FILE_BYTES = 256_000_000


def require_within(count: float, most: int, what: str, way_out: str) -> None:
    """Refuse a `count` of `what` that is above `most`."""
    if count > most:
        raise SpecError(f"The limit on {what} is {most:,}, and this call has {count:,.0f}. {way_out}")
