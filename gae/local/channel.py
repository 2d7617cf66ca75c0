"""A gRPC channel whose server is in this process, so that Google's clients run unchanged."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any, NoReturn

import grpc

Methods = Mapping[str, Callable[[bytes], bytes]]


class _Call(grpc.Call):
    def initial_metadata(self) -> Any:
        return ()

    def trailing_metadata(self) -> Any:
        return ()

    def code(self) -> grpc.StatusCode:
        return grpc.StatusCode.OK

    def details(self) -> str:
        return ""

    def is_active(self) -> bool:
        return False

    def time_remaining(self) -> float:
        return 0.0

    def cancel(self) -> bool:
        return False

    def add_callback(self, callback: Callable[[], None]) -> bool:
        return False


class Refusal(_Call, grpc.RpcError):
    """An error status, as a server would send it."""

    def __init__(self, code: grpc.StatusCode, details: str) -> None:
        Exception.__init__(self, details)
        self._code, self._details = code, details

    def code(self) -> grpc.StatusCode:
        return self._code

    def details(self) -> str:
        return self._details

    # grpc's interceptors hand a failed call on as a future.
    def exception(self, timeout: float | None = None) -> "Refusal":
        return self

    def result(self, timeout: float | None = None) -> NoReturn:
        raise self


def invalid(details: str) -> Refusal:
    return Refusal(grpc.StatusCode.INVALID_ARGUMENT, details)


def unimplemented(feature: str) -> Refusal:
    return Refusal(
        grpc.StatusCode.UNIMPLEMENTED, f"The embedded runtime does not implement {feature}."
    )


class _Method:
    def __init__(self, call: Callable[[Any], Any]) -> None:
        self._call = call

    def __call__(self, request: Any, **options: Any) -> Any:
        return self._call(request)

    def with_call(self, request: Any, **options: Any) -> tuple[Any, grpc.Call]:
        return self._call(request), _Call()

    def future(self, request: Any, **options: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(self._call(request))
        except Exception as error:
            future.set_exception(error)
        return future


class LocalChannel(grpc.Channel):
    def __init__(self, methods: Methods) -> None:
        self._methods = methods

    def unary_unary(
        self,
        method: str,
        request_serializer: Any = None,
        response_deserializer: Any = None,
        _registered_method: bool = False,
    ) -> Any:
        def call(request: Any) -> Any:
            if method not in self._methods:
                raise unimplemented(method.rpartition("/")[2])
            reply = self._methods[method]((request_serializer or bytes)(request))
            return (response_deserializer or bytes)(reply)

        return _Method(call)

    def _no_streams(self, *arguments: Any, **options: Any) -> NoReturn:
        raise unimplemented("streams or connectivity callbacks")

    unary_stream = stream_unary = stream_stream = subscribe = unsubscribe = _no_streams

    def close(self) -> None:
        """There is no connection to close."""
