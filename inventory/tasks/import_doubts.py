"""The doubts of an import, weighed on its own records before anything is stored."""

from contextlib import suppress
from dataclasses import dataclass, replace

from inventory.base.answers import Answer
from inventory.base.language import _
from inventory.base.problems import DataError, Log, Problem
from inventory.base.strictness import is_strict
from inventory.estimation.doubts import unweighed
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.screening import screen_trees
from inventory.readers.inventories.inputs import Inputs, read_inputs
from inventory.records.inventory import Inventory, coded
from inventory.store.assembling import inventory_of
from inventory.store.batches import Batch, Understanding, read_batch
from inventory.store.intake import Intake

# A larger import is estimated only if its reading left a question. Its other doubts come with the first estimate.
_ALWAYS_WEIGHED = 20_000


@dataclass(frozen=True)
class Trial:
    inputs: Inputs
    intake: Intake

    def read(self, answer: Answer) -> Inventory:
        inputs, log = self.inputs.under(answer), Log()
        batch = read_batch(inputs, self.intake.reading_with(inputs.mapping), log, Understanding())
        return self._inventory(batch, log.problems, inputs)

    def with_own_total(self, problems: tuple[Problem, ...]) -> list[Problem]:
        """The doubt of a file with other strata than the project's says what it would give by its own."""
        log = Log()
        with suppress(DataError):
            if doubt := next((one for one in problems if one.code == "strata_not_imported"), None):
                own = estimate_in_full(
                    read_inputs(self.inputs, whole_mapping=False), self.intake.project.settings.options
                )[0].headline
                if own.variable == "co2_t" and own.total is not None:
                    log.doubt("strata_not_imported:weighed", strata=doubt.values["strata"], total=round(own.total, 1))
        return [next((own for own in log.problems if own.code == one.code), one) for one in problems]

    def doubts(self, batch: Batch, problems: tuple[Problem, ...]) -> tuple[Problem, ...]:
        """The same problems with their questions weighed, and the doubts that an estimate of these plots has."""
        notes, asked = [one for one in problems if not one.standing], Log(one for one in problems if one.standing)
        if batch.typed_in and not asked.problems:
            screen_trees(batch.typed_in.trees, coded(batch.typed_in.trees, "plot_id")[0], asked)
        is_large = sum(arrival.content.n_trees for arrival in batch.arrivals) > _ALWAYS_WEIGHED
        if is_large and not is_strict() and not any(one.standing for one in asked.problems):
            return problems
        options = replace(
            self.intake.project.settings.options, merge_strata=(), fpc=False, rule=None, variance="simple"
        )
        try:
            found = estimate_in_full(self._inventory(batch, problems, self.inputs), options)[0].warnings
        except DataError as error:  # as when every record is held
            found = unweighed(asked.problems, error, self.inputs.mapping.accept)
        return *(one for one in found if one.standing in ("open", "accepted")), *notes

    def _inventory(self, batch: Batch, problems: tuple[Problem, ...], inputs: Inputs) -> Inventory:
        """Its plots as one stratum, since some strata may have none."""
        sound = {
            one.content.plot_code: one.content
            for one in batch.arrivals[::-1]
            if not one.rejected
            and (batch.typed_in or (not one.errors and one.campaign == self.intake.setups[-1].campaign.number))
        }
        setup = self.intake.setups[-1]
        contents, log = list(sound.values())[::-1], Log(one for one in problems if one.standing)
        labels = [f"{_('Plot')} {one.plot_code}" for one in contents]
        strata = [{name: own for name, own in row.items() if name != "area_ha"} for row in setup.strata]
        given = Inputs(mapping=inputs.mapping, area_ha=1.0)
        trees = batch.typed_in.trees if batch.typed_in else None
        inventory = inventory_of(replace(setup, strata=strata), contents, labels, given, log, trees)
        return replace(inventory, other_units=tuple(batch.other_units), reread=self.read)
