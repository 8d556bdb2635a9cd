//! On random documents, what the written labels decide agrees with a plain tree.

use fastrand::Rng;
use roxmltree::Node;

use super::{Scheme, labels, parse};
use crate::Metid;

fn random_document(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut xml = String::from("<a>");
    let mut open = Vec::new();
    // From flat and wide to deep and narrow.
    let closing = rng.u32(5..70);
    for _ in 0..rng.usize(0..80) {
        xml += ["", "", " ", "one", " two words ", "<!---->", "<?p?>"][rng.usize(..7)];
        if let Some(name) = open.pop_if(|_| rng.u32(..100) < closing) {
            xml += &format!("</{name}>");
        } else {
            let name = rng.char('a'..='c');
            xml += &format!("<{name}{}>", ["", " x=''", " x='' y=''"][rng.usize(..3)]);
            open.push(name);
        }
    }
    xml.extend(open.iter().rev().map(|name| format!("</{name}>")));
    xml + "</a>"
}

fn children(node: Node<'_, '_>) -> u32 {
    node.children().filter(Node::is_element).count() as u32
}

/// SORD and SSORD.
fn orders(node: Node<'_, '_>) -> (u32, u32) {
    let before = || node.prev_siblings().skip(1).filter(Node::is_element);
    (before().count() as u32, before().filter(|other| other.tag_name() == node.tag_name()).count() as u32)
}

fn numbers(label: &str) -> Vec<u64> {
    label.split(|c: char| !c.is_ascii_digit()).filter_map(|number| number.parse().ok()).collect()
}

/// `decide` gets two labels and the largest fan-out, and says if the first is a proper ancestor.
fn assert_decides_ancestry(scheme: Scheme, decide: impl Fn(&str, &str, u32) -> bool) {
    for seed in 0..60 {
        let xml = random_document(seed);
        let tree = parse(&xml);
        let nodes: Vec<_> = tree.descendants().filter(Node::is_element).collect();
        let fan_out = nodes.iter().map(|&node| children(node)).max().unwrap();
        let labels = labels(&xml, scheme);
        assert_eq!(labels.len(), nodes.len(), "seed {seed}");
        for (upper, a) in nodes.iter().zip(&labels) {
            for (lower, b) in nodes.iter().zip(&labels) {
                let expected = lower.ancestors().skip(1).any(|node| node == *upper);
                assert_eq!(decide(&a.label, &b.label, fan_out), expected, "seed {seed}: {a:?} {b:?}");
                assert_eq!(a.label == b.label, upper == lower, "seed {seed}: {a:?} {b:?}");
            }
        }
    }
}

#[test]
fn intervals_decide_ancestry() {
    assert_decides_ancestry(Scheme::Interval, |a, b, _| {
        let (a, b) = (numbers(a), numbers(b));
        a[0] < b[0] && b[1] < a[1]
    });
}

#[test]
fn regions_decide_ancestry() {
    assert_decides_ancestry(Scheme::Region, |a, b, _| {
        let (a, b) = (numbers(a), numbers(b));
        a[..2] < b[..2] && b[2..] < a[2..]
    });
}

#[test]
fn pre_and_post_order_decide_ancestry() {
    assert_decides_ancestry(Scheme::PrePost, |a, b, _| {
        let (a, b) = (numbers(a), numbers(b));
        a[0] < b[0] && b[1] < a[1] && a[2] < b[2]
    });
}

#[test]
fn uids_decide_ancestry() {
    assert_decides_ancestry(Scheme::Uid, |a, b, k| {
        let [a, b] = [a, b].map(|uid| uid.parse::<num_bigint::BigUint>().unwrap());
        let mut above = b.clone();
        while above > a {
            above = (above - 2u32) / k + 1u32;
        }
        a == above && a != b
    });
}

#[test]
fn bits_decide_ancestry() {
    assert_decides_ancestry(Scheme::Bits, |a, b, _| {
        let [(a_code, a_ordinals), (b_code, b_ordinals)] =
            [a, b].map(|label| label.split_at(label.find('[').unwrap_or(label.len())));
        b_code.starts_with(&format!("{a_code}.")) && b_ordinals.starts_with(a_ordinals)
    });
}

#[test]
fn metids_and_paths_agree_with_the_tree() {
    for seed in 0..60 {
        let xml = random_document(seed);
        let tree = parse(&xml);
        for (node, label) in tree.descendants().filter(Node::is_element).zip(labels(&xml, Scheme::Metid)) {
            let steps: Vec<_> = (node.ancestors().filter(Node::is_element))
                .map(|step| format!("/{}[{}]", step.tag_name().name(), orders(step).1 + 1))
                .collect();
            let (ps, pss) = node.parent_element().map_or((0, 0), orders);
            let (cs, css) = orders(node);
            let (cn, ac, cd) = (children(node), node.attributes().len() as u32, steps.len() as u32 - 1);
            let expected = Metid { cn, ac, ps, pss, cd, cs, css };
            assert_eq!(label.label.parse::<Metid>().unwrap(), expected, "seed {seed}");
            assert_eq!(label.path, steps.into_iter().rev().collect::<String>(), "seed {seed}");
        }
    }
}
