"""README.md, Refusals."""


class Refusal(Exception):
    kind: str


class Corrupt(Refusal):
    kind = "corrupt"


class Truncated(Refusal):
    kind = "truncated"


class Unsupported(Refusal):
    kind = "unsupported"


class Limit(Refusal):
    kind = "limit"
