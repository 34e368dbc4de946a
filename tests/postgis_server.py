"""A private PostgreSQL cluster on loopback, which lives as long as the tests that use it."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from osgeo import ogr

from jtsk_toolbox.grids.gdal_calls import gdal_failures


class Database:
    def __init__(self, port):
        self.connection = f"dbname='postgres' host=127.0.0.1 port={port} user='tester'"

    def source(self, table, geometry="geom"):
        """For the provider `postgres`."""
        return f'{self.connection} table="public"."{table}" ({geometry})'

    def destination(self, table):
        """For INPUT or OUTPUT."""
        return f"postgres://{self.source(table)}"

    def open(self):
        return ogr.Open(f"PG:{self.connection}", 1)

    def sql(self, statement):
        """The rows of a statement, which must succeed."""
        rows = []
        with gdal_failures() as failures:
            dataset = self.open()
            result = dataset.ExecuteSQL(statement)
            if result is not None:
                rows = [tuple(row.items().values()) for row in result]
                dataset.ReleaseResultSet(result)
        assert not failures
        return rows


def programs():
    """The folder of PostgreSQL's server, or None."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return found[-1] and Path(found[-1]).parent


@contextmanager
def cluster():
    user = "postgres" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="jtsk-postgis-") as folder:
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs() / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        call("initdb", "-U", "tester", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k '' -F -c jit=off -c timezone=UTC"
        try:
            call("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
            database = Database(port)
            database.sql("CREATE EXTENSION postgis")
            yield database
        finally:
            call("pg_ctl", "-w", "-m", "immediate", "stop")
