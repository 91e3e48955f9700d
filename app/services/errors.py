"""What a client can get wrong."""


class ClientError(Exception):
    status, code, title = 422, "invalid", "The request is not valid"
    headers: dict[str, str] = {}

    def __init__(self, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.field = field


class NotFound(ClientError):
    status, code, title = 404, "not-found", "Not found"


class Conflict(ClientError):
    status, code, title = 409, "conflict", "The request conflicts with what is stored"


class Forbidden(ClientError):
    status, code, title = 403, "forbidden", "That is not allowed"


class TooMany(ClientError):
    status, code, title = 429, "too-many", "Too many requests"

    def __init__(self, detail: str, wait_s: int) -> None:
        super().__init__(detail)
        self.headers = {"Retry-After": str(wait_s)}


class Unauthorized(ClientError):
    status, code, title = 401, "unauthorized", "A key is needed"
    headers = {"WWW-Authenticate": "Bearer"}
