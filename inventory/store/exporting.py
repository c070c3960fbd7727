"""A stored campaign as files that need no dasos to read."""

import pandas as pd
from sqlalchemy import Connection

from inventory.records.inventory import Inventory
from inventory.store.loading import load_campaign
from inventory.store.originals import campaign_originals
from inventory.store.projects import Campaign, Project
from inventory.store.queries import history_rows
from inventory.writers.files import json_bytes
from inventory.writers.tables import csv_bytes, inventory_files


def trail_files(
    connection: Connection, project: Project, campaign: Campaign, with_attachments: bool
) -> dict[str, bytes]:
    """Every version of every record, and the bytes that they came in."""
    history = history_rows(connection, project.id, campaign.number)
    files = {"history.csv": csv_bytes(pd.DataFrame(history))} if history else {}
    files["mapping.json"] = json_bytes(project.mapping.to_dict())
    return files | campaign_originals(connection, project.id, campaign.number, with_attachments)


def export_files(connection: Connection, project: Project, campaign: Campaign) -> tuple[dict[str, bytes], Inventory]:
    inventory = load_campaign(connection, project, campaign)
    return inventory_files(inventory) | trail_files(connection, project, campaign, True), inventory
