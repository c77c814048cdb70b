"""Small cases whose answers are known, and a reader for the page."""

from html.parser import HTMLParser

import pandas as pd

from slotmesh.api.scenarios import make_scenario
from slotmesh.multihop.predict import predict
from slotmesh.report.contents import CaseResults
from slotmesh.report.load_curve import rows_of


def case_of(schedule, name="case", intervals_s=(1,), models=("refined",), **conditions):
    scenarios = [make_scenario(schedule, interval_s=interval_s, **conditions) for interval_s in intervals_s]
    rows = [rows_of(one, predict(one, model)).assign(model=model) for one in scenarios for model in models]
    return CaseResults(
        name=name,
        schedule=schedule,
        queue_size=conditions["queue_size"],
        predicted=pd.concat(rows),
        network=conditions.get("network"),
    )


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.elements, self.texts = html, [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def all(self, wanted):
        return [attributes for tag, attributes in self.elements if tag == wanted]
