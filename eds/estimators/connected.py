"""Cloning and pickling an estimator that may hold a Dask client, which is a live connection."""

from copy import copy
from typing import Any, Self

from sklearn.base import BaseEstimator


class Connected(BaseEstimator):  # type: ignore[misc]
    scheduler: Any

    def __sklearn_clone__(self) -> Self:
        """Clones share the client."""
        unconnected = copy(self).set_params(scheduler=None)
        return BaseEstimator.__sklearn_clone__(unconnected).set_params(scheduler=self.scheduler)

    def __getstate__(self) -> dict[str, Any]:
        """It travels as its scheduler's address."""
        state = dict(super().__getstate__())
        if not isinstance(self.scheduler, str | None):
            state["scheduler"] = getattr(getattr(self.scheduler, "scheduler", None), "address", None)
        return state
