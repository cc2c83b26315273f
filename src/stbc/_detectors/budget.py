"""The sphere decoder's budget in a simulation. Results need it without the detectors themselves."""

DEFAULT_NODES = 10**8


def is_small_budget(nodes: int | None) -> bool:
    """Whether it is less than that of a simulation by default."""
    return nodes is not None and nodes < DEFAULT_NODES


def short_label(label: str) -> str:
    """For a legend: without the budget that a simulation has by default."""
    budget = f":max_nodes={DEFAULT_NODES}"
    return label.removesuffix(budget).replace(f"{budget},precision", ":precision")
