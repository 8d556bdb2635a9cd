//! Applies the rows of a diff to a plain tree, as docs/diff.md says that they can be.

use std::cell::RefCell;
use std::rc::Rc;

use metid::{Cell, Rows};

use crate::model::{Node, merge_texts};

/// A node that keeps its identity while others come and go. Its own `children` are empty.
struct Held {
    node: Node,
    children: Vec<Link>,
}

type Link = Rc<RefCell<Held>>;

fn hold(mut node: Node) -> Link {
    let children = match &mut node {
        Node::Element { children, .. } => std::mem::take(children).into_iter().map(hold).collect(),
        _ => Vec::new(),
    };
    Rc::new(RefCell::new(Held { node, children }))
}

fn release(link: &Link) -> Node {
    let held = link.borrow();
    let mut node = held.node.clone();
    if let Node::Element { children, .. } = &mut node {
        children.extend(held.children.iter().map(release));
        merge_texts(children);
    }
    node
}

fn read(node: roxmltree::Node<'_, '_>) -> Node {
    let prefixed = |uri: Option<&str>, name: &str| format!("{}{name}", uri.map_or("", |_| "p:"));
    if let Some(instruction) = node.pi() {
        Node::Instruction(instruction.target.into(), instruction.value.unwrap_or_default().into())
    } else if node.is_element() {
        Node::Element {
            name: prefixed(node.tag_name().namespace(), node.tag_name().name()),
            attributes: node
                .attributes()
                .map(|it| (prefixed(it.namespace(), it.name()), it.value().into()))
                .collect(),
            children: node.children().map(read).collect(),
        }
    } else {
        let text = node.text().unwrap().to_owned();
        if node.is_comment() { Node::Comment(text) } else { Node::Text(text) }
    }
}

/// The one node of a fragment, which may use the prefix `p`.
pub fn parse(xml: &str) -> Node {
    let wrapped = format!("<r xmlns:p='urn:p'>{xml}</r>");
    read(roxmltree::Document::parse(&wrapped).unwrap().root_element().first_child().unwrap())
}

/// With the attributes of each element in order of name.
pub fn sorted(mut node: Node) -> Node {
    if let Node::Element { attributes, children, .. } = &mut node {
        attributes.sort();
        *children = std::mem::take(children).into_iter().map(sorted).collect();
    }
    node
}

fn follow(top: &Link, path: &str) -> Link {
    path.split('/').skip(1).fold(Rc::clone(top), |parent, step| {
        let (test, ordinal) = step.trim_end_matches(']').split_once('[').unwrap();
        let passes = |child: &&Link| match &child.borrow().node {
            Node::Element { name, .. } => name == test,
            Node::Text(_) => test == "text()",
            Node::Comment(_) => test == "comment()",
            Node::Instruction(..) => test == "processing-instruction()",
        };
        let children = &parent.borrow().children;
        Rc::clone(children.iter().filter(passes).nth(ordinal.parse::<usize>().unwrap() - 1).expect(path))
    })
}

fn set_attribute(element: &Link, name: &str, value: Option<&str>) {
    let Node::Element { attributes, .. } = &mut element.borrow_mut().node else { panic!("no element") };
    attributes.retain(|(own, _)| own != name);
    attributes.extend(value.map(|value| (name.to_owned(), value.to_owned())));
}

fn set_value(link: &Link, old: &str, new: &str) {
    let before = release(link);
    let held = &mut *link.borrow_mut();
    match &mut held.node {
        Node::Element { .. } => {
            assert_eq!(before.text(), old);
            held.children = vec![hold(Node::Text(new.into()))];
        }
        Node::Text(value) | Node::Comment(value) | Node::Instruction(_, value) => {
            assert_eq!(std::mem::replace(value, new.into()), old);
        }
    }
}

fn detach(parent: &Link, child: &Link, indent: Option<&str>) {
    let children = &mut parent.borrow_mut().children;
    let place = children.iter().position(|other| Rc::ptr_eq(other, child)).unwrap();
    children.remove(place);
    if let Some(indent) = indent {
        assert_eq!(release(&children.remove(place - 1)), Node::Text(indent.into()));
    }
}

struct Row {
    change: String,
    path: String,
    old: Option<String>,
    new: Option<String>,
    position: Option<usize>,
    indent: Option<String>,
    /// What `old_path` led to before any change: the parent, and the node unless that is an attribute.
    old_parent: Option<Link>,
    old_node: Option<Link>,
}

impl Row {
    fn attribute(&self) -> Option<&str> {
        self.path.split_once("/@").map(|(_, name)| name)
    }

    /// The node that one of its values spells.
    fn spelled(&self, value: &str) -> Node {
        if self.path.contains("/text()") { Node::Text(value.into()) } else { parse(value) }
    }
}

/// What the rows make of `root`.
pub fn patched(root: &Node, rows: Rows) -> Node {
    let top = hold(Node::element("document", vec![root.clone()]));
    let columns = rows.columns().to_vec();
    let resolve = |cells: Vec<Cell>| {
        let cell = |name: &str| {
            let cell = &cells[columns.iter().position(|column| column == name).unwrap()];
            (*cell != Cell::Empty).then(|| cell.joined(""))
        };
        let old_path = cell("old_path");
        Row {
            change: cell("change").unwrap(),
            path: cell("path").unwrap(),
            old: cell("old"),
            new: cell("new"),
            position: cell("position").map(|position| position.parse().unwrap()),
            indent: cell("indent"),
            old_parent: old_path.as_ref().map(|path| follow(&top, path.rsplit_once('/').unwrap().0)),
            old_node: old_path.filter(|path| !path.contains('@')).map(|path| follow(&top, &path)),
        }
    };
    let rows: Vec<Row> = rows.map(|cells| resolve(cells.unwrap())).collect();

    for row in &rows {
        let Some(parent) = &row.old_parent else { continue };
        match (&row.old_node, row.change.as_str()) {
            (None, _) => set_attribute(parent, row.attribute().unwrap(), row.new.as_deref()),
            (Some(node), "changed") => set_value(node, row.old.as_ref().unwrap(), row.new.as_ref().unwrap()),
            (Some(node), _) => {
                assert!(row.old.as_ref().is_none_or(|old| row.spelled(old) == release(node)));
                detach(parent, node, row.indent.as_deref());
            }
        }
    }
    for row in rows.iter().filter(|row| matches!(row.change.as_str(), "inserted" | "moved")) {
        let parent = follow(&top, row.path.rsplit_once('/').unwrap().0);
        let Some(position) = row.position else {
            set_attribute(&parent, row.attribute().unwrap(), row.new.as_deref());
            continue;
        };
        let node = row.old_node.clone().unwrap_or_else(|| hold(row.spelled(row.new.as_ref().unwrap())));
        let coming: Vec<Link> =
            row.indent.iter().map(|text| hold(Node::Text(text.clone()))).chain([node]).collect();
        let place = position - coming.len();
        parent.borrow_mut().children.splice(place..place, coming);
    }
    let roots =
        release(&top).children().iter().filter(|node| node.name().is_some()).cloned().collect::<Vec<_>>();
    let [root] = roots.try_into().unwrap();
    root
}
