"""Crashes, full disks and damage leave the old state or the new, or a store that is refused."""

import errno
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

import pytest

import omqa
from omqa.errors import StoreError
from omqa.inputs import STORE_LOG
from omqa.policy import using
from omqa.saved import derived
from omqa.saved.folder import Folder
from omqa.saved.records import Writer
from omqa.saved.restoring import restore

OLD, NEW = ["v0", "v1"], ["v0", "v1", "v2"]


def vans(path):
    """Return the vans that a store has, in its facts and in its cache alike, or None if there is nothing."""
    if not path.exists():
        return None
    restored = restore(Folder(path))
    stated = sorted(van for one in restored.state.documents for van in one.triples.frame()["subject"])
    if restored.assembled:
        database = restored.assembled.database
        assert sorted(database.terms.decode(database.class_facts["Van"])) == stated
    return stated


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    omqa.load(text="Van SubClassOf Vehicle\nVan(v0)").save(path := tmp_path_factory.mktemp("original") / "kept")
    omqa.open(path).add(text="Van(v1)")
    return path


@pytest.fixture
def kept(original, tmp_path):
    return shutil.copytree(original, tmp_path / "kept")


@contextmanager
def before_each_write(hook):
    """Call the hook before each buffer, statement of SQL, sync and change of a name."""

    def hooked(name, function):
        return lambda *arguments, **options: hook(name) or function(*arguments, **options)

    class Connection(sqlite3.Connection):
        def execute(self, statement, *values):
            if statement.startswith(("INSERT", "DELETE", "CREATE", "COMMIT", "BEGIN IMMEDIATE")):
                hook(statement)
            return super().execute(statement, *values)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=Connection))
        for owner, name in (Writer, "_start"), (Writer, "finish"), (os, "fsync"), (Path, "rename"), (Path, "unlink"):
            patch.setattr(owner, name, hooked(name, getattr(owner, name)))
        yield


def adding(path):
    return partial(omqa.open(path).add, text="Van(v2)")


def compacting(path):
    return using(logged_changes=1)(adding(path))


def adding_as_a_snapshot(path):
    return using(largest_logged=0)(adding(path))


def saving_over(path):
    return partial(omqa.load(text="Van(v0)\nVan(v1)\nVan(v2)").save, path)


def saving(path):
    shutil.rmtree(path)
    return saving_over(path)


WRITES = [adding, compacting, adding_as_a_snapshot, saving_over, saving]


@pytest.mark.parametrize("way", WRITES)
def test_a_crash_at_every_write(way, kept, tmp_path):
    """A copy of the files as they are at that moment is what `kill -9` would leave."""
    write, crashes, steps = way(kept), [], []

    def crash(step):
        steps.append(step)
        crashes.append(tmp_path / f"crash{len(crashes)}")
        if kept.exists():
            shutil.copytree(kept, crashes[-1])

    with before_each_write(crash):
        write()
    states, old = [*map(vans, crashes), vans(kept)], None if way is saving else OLD
    assert states == [old] * states.count(old) + [NEW] * states.count(NEW) and states[0] == old and states[-1] == NEW
    if way is not adding:  # two files and their folder are synced before the commit that names them
        assert steps[: len(steps) - steps[::-1].index("COMMIT")].count("fsync") == 3
    if way is saving_over:
        omqa.load(text="Van(v9)").save(left := crashes[steps.index("COMMIT")])
        assert vans(left) == ["v9"] and len(list(left.iterdir())) == 3


@pytest.mark.parametrize("way", WRITES)
def test_a_full_disk_at_every_write(way, original, kept, thresholds):
    """The disk stays full from that write on, and a call that returns has lost nothing."""
    thresholds(realization_seconds=(0, 0))
    write = way(kept)
    for room in count():
        writes = count()

        def fill(step):
            if next(writes) >= room and step not in ("unlink", "BEGIN IMMEDIATE"):  # noqa: B023
                if step.isupper() or " " in step:
                    (error := sqlite3.OperationalError("database or disk is full")).sqlite_errorname = "SQLITE_FULL"
                    raise error
                raise OSError(errno.ENOSPC, "No space left on device")

        try:
            with before_each_write(fill):
                write()
        except StoreError as error:
            assert "cannot be written" in str(error)
            if (state := vans(kept)) != NEW:
                assert state == (None if way is saving else OLD)
                assert len(list(kept.parent.rglob("*"))) == (0 if way is saving else 4)
                continue
        assert vans(kept) == NEW
        if next(writes) <= room:
            break
        shutil.rmtree(kept)
        write = way(shutil.copytree(original, kept))
    assert room > 5


WRITER = """
import itertools, resource, sys
import omqa
from omqa.policy import using

kb, (_, most) = omqa.open(sys.argv[1]), resource.getrlimit(resource.RLIMIT_FSIZE)
with using(logged_changes=3):
    for n in itertools.count(100):
        resource.setrlimit(resource.RLIMIT_FSIZE, (most if n > 115 else (n - 100) * 1500, most))
        try:
            kb.add(text=f"Van(v{n})\\nVan(w{n})")
            print(n, flush=True)
        except omqa.InputError:
            pass
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_process_whose_writes_fail_and_which_is_killed(kept):
    """The system itself cuts its first writes short, those within SQLite too. Meanwhile readers see whole states."""
    with subprocess.Popen([sys.executable, "-c", WRITER, kept], stdout=subprocess.PIPE, text=True) as writer:
        acknowledged = []
        try:
            while len(acknowledged) < 12:
                acknowledged.append(writer.stdout.readline().strip())
                assert f"w{acknowledged[-1]}" in (seen := vans(kept)) and len(seen) % 2 == 0
        finally:
            writer.kill()
        acknowledged += writer.stdout.read().split()
    assert "100" not in acknowledged
    numbers = [van[1:] for van in vans(kept) if van[0] == "w"]
    assert numbers[: len(acknowledged)] == acknowledged and len(numbers) <= len(acknowledged) + 1
    assert vans(kept) == sorted([*OLD, *(letter + number for number in numbers for letter in "vw")])


def test_damage_anywhere_is_refused_or_harmless(kept):
    random, refused = Random(0), 0
    for path in list(kept.iterdir()):
        data = path.read_bytes()
        used = [at for at, byte in enumerate(data) if byte]
        places = [*(range(16, 108) if path.name == STORE_LOG else ()), *random.sample(used, 100)]
        flipped = (data[:at] + bytes([data[at] ^ 1 << random.randrange(8)]) + data[at + 1 :] for at in places)
        for damaged in (*flipped, *(data[:size] for size in range(0, len(data), len(data) // 20))):
            path.write_bytes(damaged)
            try:
                assert vans(kept) == OLD
            except StoreError:
                refused += 1
        path.unlink()
        with pytest.raises(omqa.InputError):
            omqa.load(kept)
        path.write_bytes(data)
    assert refused > 300


def test_a_lost_change_is_noticed(kept):
    with closing(sqlite3.connect(kept / STORE_LOG)) as log, log:
        log.execute("DELETE FROM changes")
    with pytest.raises(StoreError, match="damaged"):
        omqa.load(kept)
    omqa.load(text="Van(v9)").save(kept)
    assert vans(kept) == ["v9"]


def test_a_later_format_is_refused_and_not_replaced(kept):
    head = json.dumps({"format": 2}).encode()
    with closing(sqlite3.connect(kept / STORE_LOG)) as log, log:
        log.execute("UPDATE head SET json = ?, checksum = ?", (head, zlib.crc32(head)))
    for use in (omqa.load, omqa.load(text="Van(v9)").save):
        with pytest.raises(StoreError, match="Upgrade omqa"):
            use(kept)


def test_another_version_does_without_the_cache(kept, monkeypatch):
    monkeypatch.setattr(derived, "code", lambda: "later")
    next(kept.glob("*.derived")).unlink()
    assert sorted(van for (van,) in omqa.load(kept).query("q(?x) :- Vehicle(?x)")) == OLD
