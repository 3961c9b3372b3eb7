"""An outside governor over OPC UA, for `plantemu run pelton --external governor`."""

import argparse
import asyncio
import contextlib
import sys

from asyncua import Client, Node
from governor_law import INPUTS, SCAN, Governor


async def govern(url: str, reject_at: float | None, lockstep: bool) -> None:
    client = Client(url)
    client.session_timeout = 60_000  # ms
    async with client:

        def nodes(names: list[str]) -> list[Node]:
            return [client.get_node(f"ns=2;s={name}") for name in names]

        async def read() -> dict[str, float]:
            return dict(zip(INPUTS, await client.read_values(nodes(INPUTS)), strict=True))

        governor = Governor(await read(), reject_at)
        while True:
            outputs = governor.scan(await read())
            await client.write_values(nodes(list(outputs)), list(outputs.values()))
            if not lockstep:
                await asyncio.sleep(SCAN / 1000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", nargs="?", default="opc.tcp://127.0.0.1:4840")
    parser.add_argument("--reject-at", type=float, help="open the breaker after so many seconds")
    parser.add_argument("--lockstep", action="store_true", help="do not pause between scans")
    options = parser.parse_args()
    try:
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(govern(options.url, options.reject_at, options.lockstep))
    except OSError as error:
        sys.exit(f"No plant answers at {options.url}: {error}")
