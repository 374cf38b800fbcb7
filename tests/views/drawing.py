"""Draws events as the two views do."""

import io
from html.parser import HTMLParser

from rich.console import Console

from stream_qc.views.group_filter import GroupFilter
from stream_qc.views.page.gather import gather
from stream_qc.views.page.options import Options
from stream_qc.views.report import render_report
from stream_qc.views.terminal.board import Board


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


def page_of(events, **options):
    return render_report(gather(events), "events.jsonl", Options(**options))


def screen(events, width=100, height=30, group=None):
    board = Board("topic", GroupFilter(group) if group else None)
    console = Console(file=io.StringIO(), width=width, height=height)
    board.add(list(events))
    console.print(board.render(width, height))
    return console.file.getvalue()


def flags_for(broker, topic):
    return "--bootstrap-servers", broker.bootstrap_servers, "--output-topic", topic
