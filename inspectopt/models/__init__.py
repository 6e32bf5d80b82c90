"""The models, and the one table that lists them. No model imports another."""

from inspectopt.inputs.errors import excerpt, suggest
from inspectopt.inputs.scenarios.tree import Node
from inspectopt.inputs.scenarios.validation import validate
from inspectopt.inputs.spec import Scenario
from inspectopt.inputs.text import fold
from inspectopt.modelkit.contract import Model

MODELS = {
    "inspection": Model("inspectopt.models.inspection"),
    "degradation": Model("inspectopt.models.degradation"),
    "buffer": Model("inspectopt.models.buffer"),
    "reliability_function": Model("inspectopt.models.reliability_function"),
    "standby": Model("inspectopt.models.standby"),
    "adaptive_plan": Model("inspectopt.models.adaptive_plan"),
}


def starters() -> dict[str, str]:
    """What `init` prints, by name. A plant is no model, but has too many keys to share a starter."""
    plant = MODELS["degradation"].text_of("plant_starter.yaml")
    return {name: model.starter for name, model in MODELS.items()} | {"plant": plant}


def parse_scenario(document: Node, command: str | None = None) -> Scenario:
    """Validate one case's document against the schema of the model that it names."""
    written = document.get("model")
    if written is None:
        raise document.origin.error(f"is missing. {suggest('', MODELS)}", "model")
    name = fold(str(written.plain()))
    if name not in MODELS:
        raise written.origin.error(f"{excerpt(name)} is not a model. {suggest(name, MODELS)}", "model")
    return validate(document, MODELS[name].scenario, command)
