"""A page as a tree of elements, without a browser."""

from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder


class Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, name, attributes):
        self.tree.start(name, dict(attributes))
        if name == "meta":
            self.tree.end(name)

    def handle_endtag(self, name):
        assert self.tree.end(name).tag == name

    def handle_data(self, data):
        self.tree.data(data)


def parse(page):
    parser = Parser()
    parser.feed(page)
    return parser.tree.close()


def text(element):
    return "".join(element.itertext()).replace("\xa0", " ")


def by_id(root, anchor):
    return root.find(f".//*[@id='{anchor}']")


def cells(table):
    return [[text(cell) for cell in row.findall("td")] for row in table.find("tbody")]
