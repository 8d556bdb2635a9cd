"""Answers XPath with libxml2: {"file", "namespaces", "queries"} in, a list of answers out.

An answer is the path of each node. lxml cannot return the document node, so that is asked for apart.
"""

import json
import sys

from lxml import etree


def written(name, element):
    name = etree.QName(name)
    if name.namespace is None:
        return name.localname
    prefixes = {uri: prefix for prefix, uri in element.nsmap.items() if prefix}
    return prefixes.get(name.namespace, "xml") + ":" + name.localname


def step(node):
    if node.tag is etree.Comment:
        return "comment()"
    if node.tag is etree.PI:
        return "processing-instruction()"
    local = etree.QName(node).localname
    return f"{node.prefix}:{local}" if node.prefix else local


def all_paths(root):
    """Maps each node, and each (node, "text" or "tail"), to its path."""
    paths = {}
    top = [*reversed(list(root.itersiblings(preceding=True))), root, *root.itersiblings()]
    waiting = [(None, "", top)]
    while waiting:
        parent, path, children = waiting.pop()
        entries = [((parent, "text"), "text()")] if parent is not None and parent.text else []
        for child in children:
            entries.append((child, step(child)))
            if child.tail:
                entries.append(((child, "tail"), "text()"))
        counts = {}
        for key, name in entries:
            counts[name] = counts.get(name, 0) + 1
            paths[key] = f"{path}/{name}[{counts[name]}]"
        waiting += [(child, paths[child], list(child)) for child in children if isinstance(child.tag, str)]
    return paths


def path_of(node, paths):
    if not isinstance(node, str):
        return paths[node]
    owner = node.getparent()
    if node.is_attribute:
        return f"{paths[owner]}/@{written(node.attrname, owner)}"
    return paths[owner, "tail" if node.is_tail else "text"]


def main():
    request = json.load(sys.stdin)
    tree = etree.parse(request["file"], etree.XMLParser(no_network=True, huge_tree=True))
    paths = all_paths(tree.getroot())
    answers = []
    for query in request["queries"]:
        nodes = tree.xpath(query, namespaces=request["namespaces"])
        is_document = tree.xpath(f"boolean(({query})[not(..)])", namespaces=request["namespaces"])
        answers.append(["/"] * is_document + [path_of(node, paths) for node in nodes])
    json.dump(answers, sys.stdout)


main()
