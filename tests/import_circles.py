"""A contract for import-linter, whose own contracts miss a circle through an `__init__.py`."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, output


class NoCircles(Contract):
    def check(self, graph, verbose, **_):
        imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
        circles = []
        while True:
            try:
                TopologicalSorter(imports).prepare()
                return ContractCheck(kept=not circles, metadata={"circles": circles})
            except CycleError as error:
                circles.append(circle := error.args[1][::-1])
                imports[circle[0]] = imports[circle[0]] - {circle[1]}

    def render_broken_contract(self, check):
        for circle in check.metadata["circles"]:
            output.print_error(" -> ".join(circle), bold=False)
