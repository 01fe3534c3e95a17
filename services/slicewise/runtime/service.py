"""Runs one service as a process, until it is told to stop."""

import asyncio
import gc
import signal
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress

import structlog
import uvloop
from starlette.applications import Starlette

from slicewise.config.model import Config
from slicewise.errors import SlicewiseError
from slicewise.runtime.access import TokenGuard
from slicewise.runtime.http import serving, vitals_routes
from slicewise.runtime.logs import configure_logs
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()


def run_service(
    name: str,
    config: Config,
    serve: Callable[[Vitals], Awaitable[None]],
    *,
    serves_http: bool = False,
) -> None:
    """Run `serve`, and cancel it on SIGTERM or SIGINT.

    It is ready once it has called `Vitals.turned`. Health and metrics go on `health_port`,
    unless the service `serves_http` and adds those routes itself.
    """

    async def run() -> None:
        vitals = Vitals()
        async with AsyncExitStack() as stack:
            if not serves_http:
                app = TokenGuard(Starlette(routes=vitals_routes(vitals)), config)
                await stack.enter_async_context(serving(app, config.host, config.health_port))
            await until_signalled(serve(vitals))
        log.info("stopped")

    configure_logs(name, config)
    gc.freeze()  # or a full collection walks every imported module, in the middle of a slot
    try:
        uvloop.run(run())
    except ExceptionGroup as group:
        # A task group wraps even an error that is meant to be printed plainly.
        if isinstance(group.exceptions[0], SlicewiseError):
            raise group.exceptions[0] from None
        raise


async def until_signalled(work: Awaitable[None]) -> None:
    """Await `work`. The first signal cancels it; later ones leave its clean-up alone."""
    task = asyncio.ensure_future(work)

    def stop() -> None:
        if not task.cancelling():
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            asyncio.get_running_loop().add_signal_handler(number, stop)
    with suppress(asyncio.CancelledError):
        await task
