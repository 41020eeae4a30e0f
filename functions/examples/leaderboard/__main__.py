"""Keeps the ten best players' scores, however many activations report one at once."""

from __future__ import annotations

from typing import Any

import nearstore

PLACES = 10


@nearstore.action
def main(params: dict[str, Any], store: nearstore.Store[str]) -> dict[str, Any]:
    player, score = params.get("player"), params.get("score")
    if not isinstance(player, str) or not player:
        return {"error": "player needs a name"}
    if not isinstance(score, int) or isinstance(score, bool):
        return {"error": "score is a whole number"}

    def enter(board: list[dict[str, Any]] | None) -> list[dict[str, Any]]:
        best = {entry["player"]: entry["score"] for entry in board or []}
        best[player] = max(score, best.get(player, score))
        ranked = sorted(best, key=lambda name: -best[name])
        return [{"player": name, "score": best[name]} for name in ranked[:PLACES]]

    board = store.json.update("leaderboard/best", enter)
    return {"board": board, "games": store.increment("leaderboard/games")}
