"""What Superset does with SQLAlchemy and psycopg2: reflect, then query. Prints what it found as JSON."""
import datetime
import json
import sys

import sqlalchemy as sa

engine = sa.create_engine(sys.argv[1])
inspector = sa.inspect(engine)
sales = sa.Table("sales", sa.MetaData(), autoload_with=engine, schema="public")
month = sa.func.date_trunc("month", sales.c.sold_at).label("month")
query = (
    sa.select(month, sa.func.sum(sales.c.revenue))
    .where(sales.c.sold_at >= datetime.datetime(2024, 1, 1), sales.c.region.in_(["Europe", "Asia"]))
    .group_by(month)
    .order_by(month)
)
with engine.connect() as connection:
    rows = [list(row) for row in connection.execute(query)]
    streamed = [list(row) for row in connection.execution_options(stream_results=True).execute(query)]

found = {
    "schemas": inspector.get_schema_names(),
    "tables": sorted(inspector.get_table_names("public")),
    "views": inspector.get_view_names("public"),
    "types": {column.name: str(column.type) for column in sales.columns},
    "comment": sales.c.region.comment,
    "rows": rows,
    "streamed": streamed,
}
print(json.dumps(found, default=str))
