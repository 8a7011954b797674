"""The only door to a dataset's test split. Training may not import this layer."""

from shear_pl.training.store import Rows, Store


def read_test_split(store: Store) -> Rows:
    return store._labelled("test", None)
