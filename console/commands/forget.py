import click

from ingest import forgetting
from models.region_data import check_region_code
from models.store import open_store


@click.command()
@click.option("--region", required=True, help="A region code.")
@click.option("--record-id", required=True, help="The source's id for any one of their records.")
@click.option(
    "--link",
    type=click.Choice(["exact", "fuzzy"]),
    default="fuzzy",
    show_default=True,
    help="Whether records joined only by a tolerant match go too.",
)
@click.option("--yes", is_flag=True, help="Do not ask first.")
def command(region: str, record_id: str, link: str, yes: bool) -> None:
    """Erase one person everywhere, for good, and keep them from being stored again."""
    with open_store():
        person = forgetting.find_person(check_region_code(region), record_id, fuzzy=link == "fuzzy")
        if not yes:
            for path, row in person.records.items():
                who = f"{row['surname']}, {row['given_names']}, born {row['birth_date']}"
                click.echo(f"{path[3]}  {who}", err=True)
            click.confirm("Erase these records for good?", abort=True, err=True)
        forgetting.erase(person)
    count = len(person.records)
    click.echo(f"Erased {count} record{'s' * (count != 1)}. Earlier backups still hold them.")
