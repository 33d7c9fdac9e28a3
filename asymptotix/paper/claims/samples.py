"""Sample points that several sections use."""


def grid(name: str, values: str) -> str:
    return "; ".join(f"{name}={value}" for value in values.split())


DECADES = "1/1000 1/100 1/30 1/10 1/5 1/2 1 2 3 5 10 20 50"
