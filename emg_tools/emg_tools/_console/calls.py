"""From the web server's thread to ROS. All work on ROS is handed to the executor's thread."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from emg_core.errors import EmgError

ANSWER_S = 3.0


class Calls:
    def __init__(self) -> None:
        self._jobs: deque[tuple[Callable[[], Any], Future[Any]]] = deque()

    def work(self) -> None:
        """In the executor's thread."""
        while self._jobs:
            job, outcome = self._jobs.popleft()
            if outcome.set_running_or_notify_cancel():
                try:
                    outcome.set_result(job())
                except Exception as error:  # it belongs to the page that asked, and must not end the node
                    outcome.set_exception(error)

    async def do(self, job: Callable[[], Any]) -> Any:
        outcome: Future[Any] = Future()
        self._jobs.append((job, outcome))
        return await asyncio.wrap_future(outcome)

    async def send(self, client: Any, request: Any, first: Callable[[], None] = lambda: None) -> asyncio.Future[Any]:
        """Gives the answer to come. `first` runs at the last moment, and may refuse."""
        answer: Future[Any] = Future()

        def send() -> None:
            if not client.service_is_ready():
                raise EmgError(f"nothing offers the service {client.srv_name}")
            first()
            client.call_async(request).add_done_callback(lambda call: answer.set_result(call.result()))

        await self.do(send)
        return asyncio.wrap_future(answer)

    async def ask(self, client: Any, request: Any, timeout_s: float = ANSWER_S) -> Any:
        return await answered(client, await self.send(client, request), timeout_s)

    async def call(self, client: Any, request: Any, timeout_s: float = ANSWER_S) -> str:
        return message_of(await self.ask(client, request, timeout_s))


async def answered(client: Any, answer: asyncio.Future[Any], timeout_s: float) -> Any:
    """A late answer still arrives in `answer`."""
    await asyncio.wait([answer], timeout=timeout_s)
    if not answer.done():
        raise EmgError(f"{client.srv_name} does not answer")
    return answer.result()


def message_of(reply: Any) -> str:
    if not reply.success:
        raise EmgError(reply.message)
    return reply.message
