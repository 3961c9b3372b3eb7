"""Which writes of a client may go to the plant, and the account of those that come to nothing."""

import logging
from collections.abc import Mapping

from emulator.access.tag_permissions import Permissions, UserRole
from emulator.engine.tags import Reason, Refusal, Tag, WriteRefused, accept
from emulator.runtime.serving.diagnostics import Client, Diagnostics

log = logging.getLogger(__name__)

# Finding the nearest name takes time, so a batch of nonsense is not read to its end.
MOST_REFUSALS = 20


class Admission:
    def __init__(
        self, tags: Mapping[str, Tag], permissions: Permissions, diagnostics: Diagnostics
    ) -> None:
        self._tags, self._permissions, self._diagnostics = tags, permissions, diagnostics
        self._shown = {name: tags[name] for name in sorted(permissions.shown)}

    def admit(self, name: str, value: object, client: Client) -> float | Refusal:
        """The number that a write by `client` would store, or its refusal, which is noted."""
        tag, needed = self._tags.get(name), self._permissions.role_to_write(name)
        if tag and tag.writable and not client.role.includes(needed):
            detail = f"it takes the role {needed}, and this client is {client.role}"
            verdict: float | Refusal = Refusal(name, Reason.NOT_PERMITTED, detail)
        else:
            # A trainee's slip of the pen must not be answered with the name of a hidden tag.
            known = self._shown if client.role is UserRole.TRAINEE and not tag else self._tags
            verdict = accept(known, name, value)
        if isinstance(verdict, Refusal):
            self.note_refusal(verdict, client)
        return verdict

    def admit_all(self, batch: Mapping[str, object], client: Client) -> dict[str, float]:
        """The numbers of a whole batch, or WriteRefused."""
        numbers: dict[str, float] = {}
        refusals: list[Refusal] = []
        for name, value in batch.items():
            verdict = self.admit(name, value, client)
            if not isinstance(verdict, Refusal):
                numbers[name] = verdict
                continue
            refusals.append(verdict)
            if len(refusals) == MOST_REFUSALS:
                break
        if refusals:
            raise WriteRefused(*refusals)
        return numbers

    def note_refusal(self, refusal: Refusal, client: Client) -> None:
        """Log a refusal, but not on every scan of a PLC that repeats it."""
        self._diagnostics.note(refusal, client)
        known = refusal.tag if refusal.tag in self._tags else None
        if self._diagnostics.is_news((known, refusal.reason)):
            log.warning("Refused a write over %s: %s", client.link, refusal)

    def note_standby(
        self, batch: Mapping[str, float], causes: Mapping[str, str], client: Client
    ) -> None:
        """`causes` says of some tags of `batch` why they were written in vain."""
        standby = self._diagnostics.standby
        # Once a command has acted again, its next standby is worth another line.
        for name in batch.keys() - causes.keys():
            standby.pop(name, None)
        news: dict[str, list[str]] = {}
        for name in sorted(causes.keys() - standby.keys()):
            standby[name] = causes[name]
            news.setdefault(causes[name], []).append(name)
        # One scan of a PLC may write all of a controller's commands.
        for cause, (first, *others) in news.items():
            more = f". The same goes for {', '.join(others)}" if others else ""
            log.warning("%s over %s has no effect: %s%s", first, client.link, cause, more)
