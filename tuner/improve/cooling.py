"""The temperature, as a falling share of what a worse move usually costs. So it needs no unit."""


def temperature(usual_loss: float, progress: float, first: float, last: float) -> float:
    """`progress` goes from 0 to 1, and past it if there is time left."""
    return usual_loss * first * (last / first) ** min(progress, 2.0)


def updated(usual_loss: float, loss: float, steps_remembered: float) -> float:
    """A running mean, on which one very bad move has little effect."""
    if usual_loss == 0:
        return loss
    return usual_loss + (min(loss, 4 * usual_loss) - usual_loss) / steps_remembered
