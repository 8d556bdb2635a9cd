//! A slow and obvious tree to check the index against, and seeded random ones.

use fastrand::Rng;

pub const NAMES: [&str; 4] = ["a", "b", "c", "p:d"];
pub const ATTRIBUTES: [&str; 3] = ["k", "n", "p:m"];
pub const TEXTS: [&str; 16] = [
    "1", "2", "3", " 2 ", "-1.5", "3kg", "oak", "ash", "oak ash", "elms", "lan", "tern", " ", "\n  ", "é<&",
    "北京",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Element { name: String, attributes: Vec<(String, String)>, children: Vec<Node> },
    Text(String),
    Comment(String),
    Instruction(String, String),
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

impl Node {
    pub fn element(name: &str, children: Vec<Node>) -> Self {
        Self::Element { name: name.into(), attributes: Vec::new(), children }
    }

    pub fn random_element(rng: &mut Rng, depth: usize) -> Self {
        let mut attributes: Vec<(String, String)> = Vec::new();
        for name in ATTRIBUTES {
            attributes.extend((rng.u8(..4) == 0).then(|| (name.into(), pick(rng, &TEXTS[..12]).into())));
        }
        let children = if depth == 0 || rng.u8(..4) == 0 {
            vec![Self::Text(pick(rng, &TEXTS).into()); rng.usize(..4).min(1)]
        } else {
            Self::random_content(rng, depth - 1)
        };
        Self::Element { name: pick(rng, &NAMES).into(), attributes, children }
    }

    pub fn random_content(rng: &mut Rng, depth: usize) -> Vec<Self> {
        // Half of all elements are records, with no text of their own.
        let kinds = if rng.bool() { 6 } else { 12 };
        let node = |rng: &mut Rng| match rng.u8(..kinds) {
            0..6 => Self::random_element(rng, depth),
            6..10 => Self::Text(pick(rng, &TEXTS).into()),
            10 => Self::Comment(pick(rng, &TEXTS[6..10]).into()),
            _ => Self::Instruction(pick(rng, &["go", "stop"]).into(), pick(rng, &TEXTS[6..10]).into()),
        };
        let mut nodes = (0..rng.usize(1..6)).map(|_| node(rng)).collect();
        merge_texts(&mut nodes);
        nodes
    }

    pub fn random_root(rng: &mut Rng, children: usize, depth: usize) -> Self {
        Self::element("r", (0..children).map(|_| Self::random_element(rng, depth)).collect())
    }

    pub fn name(&self) -> Option<&str> {
        if let Self::Element { name, .. } = self { Some(name) } else { None }
    }

    pub fn attributes(&self) -> &[(String, String)] {
        if let Self::Element { attributes, .. } = self { attributes } else { &[] }
    }

    pub fn children(&self) -> &[Node] {
        if let Self::Element { children, .. } = self { children } else { &[] }
    }

    pub fn text(&self) -> String {
        if let Self::Text(text) = self {
            text.clone()
        } else {
            self.children().iter().map(Self::text).collect()
        }
    }

    pub fn xml(&self) -> String {
        let escaped = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;");
        match self {
            Self::Text(text) => escaped(text),
            Self::Comment(text) => format!("<!--{text}-->"),
            Self::Instruction(target, data) => format!("<?{target} {data}?>"),
            Self::Element { name, attributes, children } => {
                let declaration = if name == "r" { " xmlns:p=\"urn:p\"" } else { "" };
                let attributes: String = attributes
                    .iter()
                    .map(|(name, value)| format!(" {name}=\"{}\"", escaped(value)))
                    .collect();
                let content: String = children.iter().map(Self::xml).collect();
                let rest = if content.is_empty() { "/>".into() } else { format!(">{content}</{name}>") };
                format!("<{name}{declaration}{attributes}{rest}")
            }
        }
    }
}

pub fn merge_texts(nodes: &mut Vec<Node>) {
    for node in std::mem::take(nodes) {
        match (nodes.last_mut(), node) {
            (_, Node::Text(text)) if text.is_empty() => {}
            (Some(Node::Text(before)), Node::Text(text)) => before.push_str(&text),
            (_, node) => nodes.push(node),
        }
    }
}

/// An element, with what its place in the tree gives it.
pub struct Placed<'a> {
    pub node: &'a Node,
    pub parent: Option<usize>,
    pub path: String,
    pub depth: u32,
    pub sord: u32,
    pub ssord: u32,
}

/// The elements in document order.
pub fn elements(root: &Node) -> Vec<Placed<'_>> {
    fn visit<'a>(placed: Placed<'a>, all: &mut Vec<Placed<'a>>) {
        let (node, path, depth, parent) =
            (placed.node, placed.path.clone(), placed.depth + 1, Some(all.len()));
        all.push(placed);
        let mut seen = std::collections::HashMap::new();
        for (sord, node) in (0..).zip(node.children().iter().filter(|child| child.name().is_some())) {
            let count = seen.entry(node.name()).and_modify(|count| *count += 1).or_insert(1);
            let path = format!("{path}/{}[{count}]", node.name().unwrap());
            visit(Placed { node, parent, path, depth, sord, ssord: *count - 1 }, all);
        }
    }
    let mut all = Vec::new();
    visit(
        Placed {
            node: root,
            parent: None,
            path: format!("/{}[1]", root.name().unwrap()),
            depth: 0,
            sord: 0,
            ssord: 0,
        },
        &mut all,
    );
    all
}

/// The element, then its parent, and so on.
pub fn upward(all: &[Placed<'_>], at: usize) -> Vec<usize> {
    std::iter::successors(Some(at), |&at| all[at].parent).collect()
}
