"""What a plan would gain if its batteries and flexible loads were run with perfect foresight."""

from dataclasses import replace

from ..model.run import Run, run_quickly


def with_foresight(played: Run) -> dict[str, dict[str, float]] | None:
    """By strategy. No real controller knows the future, so these are upper figures for each."""
    game, dispatch = played.game, played.ledger.settlement.dispatch
    if not (dispatch.has_batteries or dispatch.has_loads):
        return None
    games = {"community": replace(game, battery="community", flex="community")}
    if dispatch.has_batteries and game.case.community.settlement == "pooled":
        games["leader"] = replace(game, battery="leader")
    runs = {name: run_quickly(one, played.installation) for name, one in games.items()}
    return {
        name: {
            "gain_per_day": run.gain_per_day,
            "community_gain_per_day": run.community_gain_per_day,
        }
        for name, run in runs.items()
    }
