"""What a client can get wrong."""


class ClientError(Exception):
    status, code, title = 422, "invalid", "The request is not valid"

    def __init__(self, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.field = field


class NotFound(ClientError):
    status, code, title = 404, "not-found", "Not found"


class Conflict(ClientError):
    status, code, title = 409, "conflict", "The request conflicts with what is stored"


class Unauthorized(ClientError):
    status, code, title = 401, "unauthorized", "A key is needed"
