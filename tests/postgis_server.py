"""A private PostgreSQL cluster on loopback, which lives as long as the tests that use it."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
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

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            database = Database(port := probe.getsockname()[1])
        data = ["-D", f"{folder}/data"]
        how = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL}
        options = ["-U", "tester", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        subprocess.run([programs() / "initdb", *data, *options], check=True, **how)
        rules = Path(folder, "data", "pg_hba.conf")  # The role `asked` needs its password.
        rules.write_text(f"host all asked 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
        options = ["-h", "127.0.0.1", "-p", str(port), "-k", "", "-F", "-c", "timezone=UTC"]
        # Not through pg_ctl: as our child, it ends with a test run that is interrupted.
        command = [programs() / "postgres", *data, *options, "-c", "jit=off"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **how) as server:
            try:
                ask = [programs() / "pg_isready", "-q", *options[:4], "-U", "tester"]
                while server.poll() is None and subprocess.run(ask, check=False).returncode:
                    time.sleep(0.05)
                database.sql("CREATE EXTENSION postgis")
                yield database
            finally:
                server.send_signal(signal.SIGQUIT)
