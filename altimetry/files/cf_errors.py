"""The fault of a file that is whole, but whose meaning cannot be told."""


class ContentError(ValueError):
    """Whoever opened the file adds its name. Downloading it again would not help."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}"
