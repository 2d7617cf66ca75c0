"""Run by Alembic, on the connection and in the transaction that `warehouse.versions` gives it."""

from alembic import context

from warehouse import versions

context.configure(
    connection=context.config.attributes["connection"],
    version_table=versions.TABLE,
    transactional_ddl=True,
)
context.run_migrations()
