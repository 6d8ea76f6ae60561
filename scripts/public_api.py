#!/usr/bin/env python3
"""Checks that the library's public API has only grown since its last release.

The API is read from rustdoc's JSON, and written as one line for each fact that a program can rely on: an item with its
signature, a trait that a type implements, the fields that build a struct, the variants that a match must cover, and the
methods that a trait demands. Every line of tests/fixtures/public-api.txt must still be there. With --mpi, the crate is
built with that feature, and so must every line of tests/fixtures/public-api-mpi.txt.

With --list, it prints the facts that the fixtures lack instead. A release appends them to each fixture in turn.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any
FIXTURES = Path(__file__).parent.parent / "tests/fixtures"
# A program cannot name these, or gains nothing from them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin"}


def rustdoc(has_mpi: bool) -> Json:
    target = Path(os.environ.get("CARGO_TARGET_DIR", "target"))
    features = ["--features", "mpi"] if has_mpi else []
    command = ["cargo", "rustdoc", "--quiet", "--lib", *features, "--", "-Zunstable-options", "--output-format=json"]
    # Only nightly compilers offer JSON, unless this is set for the crate.
    subprocess.run(command, check=True, env=os.environ | {"RUSTC_BOOTSTRAP": "nullcube"})
    return json.loads((target / "doc/nullcube.json").read_text())


def text(value: Json) -> str:
    """A type, bound or signature, without the ids and module paths that change when code moves."""
    if isinstance(value, list):
        return ", ".join(filter(None, map(text, value)))
    if not isinstance(value, dict):
        return "" if value is None else str(value)
    if "path" in value:
        arguments = text(value.get("args"))
        return str(value["path"]).split("::")[-1] + (f"<{arguments}>" if arguments else "")
    if "borrowed_ref" in value:
        reference = value["borrowed_ref"]
        words = [reference["lifetime"], "mut" if reference["is_mutable"] else None, text(reference["type"])]
        return "&" + " ".join(filter(None, words))
    parts = []
    for key, inner in value.items():
        if key in {"tuple", "slice", "array", "impl_trait", "dyn_trait", "use"}:
            parts.append(f"{key}({text(inner)})")
        elif isinstance(inner, bool):
            parts.append(key if inner else "")
        elif key != "id" and inner != "none":
            parts.append(text(inner))
    return " ".join(filter(None, parts))


class Api:
    def __init__(self, crate: Json) -> None:
        self.index: dict[str, Json] = crate["index"]
        self.root: Json = self.index[str(crate["root"])]

    def items(self, ids: list[int | None]) -> list[Json]:
        return [self.index[str(id_)] for id_ in ids if str(id_) in self.index]

    def lines(self, item: Json, path: str) -> Iterator[str]:
        ((kind, inner),) = item["inner"].items()
        if kind == "function":
            types = ", ".join(text(type_) for _, type_ in inner["sig"]["inputs"])
            const = "const " if inner["header"]["is_const"] else ""
            yield f"{const}fn {path}<{text(inner['generics'])}>({types}) -> {text(inner['sig']['output'])}"
        elif kind == "module":
            yield from self.module(inner, path)
        elif kind in {"struct", "enum", "variant"}:
            yield f"{kind} {path}<{text(inner.get('generics'))}>"
            yield from self.members(item, kind, path)
            yield from self.implementations(inner.get("impls", []), path)
        elif kind == "trait":
            members = self.items(inner["items"])
            demanded = [one["name"] for one in members if not one["inner"].get("function", {}).get("has_body")]
            yield f"trait {path}: {text(inner['bounds'])} demands {sorted(demanded)}"
            if inner["is_dyn_compatible"]:
                yield f"trait {path} can be dyn"
            for member in members:
                yield from self.lines(member, f"{path}::{member['name']}")
        elif kind in {"constant", "assoc_const"}:
            yield f"const {path}: {text(inner['type'])}"
        else:
            yield f"{kind} {path}: {'' if kind == 'macro' else text(inner)}"

    def module(self, module: Json, path: str) -> Iterator[str]:
        for item in self.items(module["items"]):
            use = item["inner"].get("use")
            if use is None:
                yield from self.lines(item, f"{path}::{item['name']}")
            elif not (targets := self.items([use["id"]])) or targets[0]["crate_id"] != 0:
                yield f"use {path}::{use['name']}"
            else:
                yield from self.lines(targets[0], path if use["is_glob"] else f"{path}::{use['name']}")

    def members(self, item: Json, kind: str, path: str) -> Iterator[str]:
        inner = item["inner"][kind]
        if kind == "enum":
            ids, are_all_public = inner["variants"], not inner["has_stripped_variants"]
        elif isinstance(inner["kind"], str):
            ids, are_all_public = [], True
        elif "tuple" in inner["kind"]:
            ids, are_all_public = inner["kind"]["tuple"], None not in inner["kind"]["tuple"]
        else:
            (fields,) = inner["kind"].values()
            ids, are_all_public = fields["fields"], not fields["has_stripped_fields"]
        members = self.items(ids)
        if are_all_public and "non_exhaustive" not in json.dumps(item["attrs"]):
            yield f"{kind} {path} has exactly {sorted(member['name'] for member in members)}"
        for member in members:
            yield from self.lines(member, f"{path}::{member['name']}")

    def implementations(self, ids: list[int | None], path: str) -> Iterator[str]:
        for block in (item["inner"]["impl"] for item in self.items(ids)):
            if block["trait"] is None:
                for member in self.items(block["items"]):
                    for line in self.lines(member, f"{path}::{member['name']}"):
                        yield f"{line} where {text(block['generics'])}".removesuffix(" where ")
            elif not (block["blanket_impl"] or block["is_negative"] or text(block["trait"]) in UNSTABLE_TRAITS):
                yield f"impl<{text(block['generics'])}> {text(block['trait'])} for {path}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--list", action="store_true", help="print the unreleased facts instead of checking")
    parser.add_argument("--mpi", action="store_true", help="include the items behind the feature mpi")
    options = parser.parse_args()
    api = Api(rustdoc(options.mpi))
    lines = set(api.lines(api.root, "nullcube"))
    fixtures = ["public-api.txt", "public-api-mpi.txt"] if options.mpi else ["public-api.txt"]
    released = [line for name in fixtures for line in (FIXTURES / name).read_text().splitlines()]
    if options.list:
        print("\n".join(sorted(lines.difference(released))))
        return
    if lost := [line for line in released if line not in lines]:
        sys.exit("the public API has lost or changed these released facts:\n  " + "\n  ".join(lost))
    print(f"all {len(released)} released facts of the public API still hold, among {len(lines)}")


if __name__ == "__main__":
    main()
