//! A plain model of reading: it spells out every reading of a document, and cuts each into words.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::Node;

/// Letters that nothing interrupts in the source.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    /// Grows in document order.
    pub number: usize,
    pub text: &'a str,
    pub element: Node<'a, 'a>,
}

#[derive(Clone, Copy)]
enum Atom<'a> {
    Letters(Piece<'a>),
    /// `-`, a space or `,` as written; `\n` for the end of a line, `/` for a break, `|` for the border of a
    /// token and `#` for that of a block.
    Sign(char),
    /// No phrase crosses it.
    Wall,
}

type Reading<'a> = Vec<Atom<'a>>;

fn name<'a>(node: Node<'a, 'a>) -> &'a str {
    node.tag_name().name()
}

fn runs_on(node: Node) -> bool {
    ["l", "lg", "w", "hi", "sic", "corr", "choice"].contains(&name(node))
}

fn is_one_text(node: Node) -> bool {
    name(node) == "p" || (runs_on(node) && name(node) != "lg")
}

fn texts<'a>(nodes: impl Iterator<Item = Node<'a, 'a>>) -> impl Iterator<Item = &'a str> {
    nodes.filter(Node::is_text).filter_map(|node| node.text())
}

fn followed_by<'a>(starts: &[Reading<'a>], ends: &[Reading<'a>]) -> Vec<Reading<'a>> {
    starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat())).collect()
}

fn last_piece<'a>(reading: &Reading<'a>) -> Option<Piece<'a>> {
    reading.iter().rev().find_map(|atom| if let Atom::Letters(piece) = atom { Some(*piece) } else { None })
}

/// Like `followed_by`, with a wall between the words of `field` and those of an earlier field. Which fields
/// have words depends on the reading, since an alternative may be empty.
fn followed_by_field<'a>(starts: &[Reading<'a>], field: Node, ends: &[Reading<'a>]) -> Vec<Reading<'a>> {
    let mut readings = Vec::new();
    for start in starts {
        let earlier_field = last_piece(start)
            .and_then(|piece| piece.element.ancestors().find(|above| above.parent() == field.parent()));
        let is_apart = earlier_field.is_some_and(|earlier| !(runs_on(earlier) && runs_on(field)));
        for end in ends {
            let wall = if is_apart && last_piece(end).is_some() { &[Atom::Wall][..] } else { &[] };
            readings.push([&start[..], wall, end].concat());
        }
    }
    readings
}

#[derive(Default)]
struct Speller<'a> {
    pieces: usize,
    /// The readings of the notes, which are texts of their own.
    asides: Vec<Reading<'a>>,
}

impl<'a> Speller<'a> {
    fn text(&mut self, text: &'a str, element: Node<'a, 'a>) -> Reading<'a> {
        if text.trim().is_empty() {
            return vec![Atom::Sign(' ')];
        }
        let mut atoms = Vec::new();
        for part in text.split_inclusive(|c: char| !c.is_alphabetic()) {
            let letters = part.trim_end_matches(|c: char| !c.is_alphabetic());
            if !letters.is_empty() {
                self.pieces += 1;
                atoms.push(Atom::Letters(Piece { number: self.pieces, text: letters, element }));
            }
            atoms.extend(part[letters.len()..].chars().map(Atom::Sign));
        }
        atoms
    }

    fn element(&mut self, element: Node<'a, 'a>) -> Vec<Reading<'a>> {
        let border = match name(element) {
            "l" | "lg" => vec![Atom::Sign('\n')],
            "w" => vec![Atom::Sign('|')],
            "p" => vec![Atom::Sign('#')],
            _ => Vec::new(),
        };
        let joins_children =
            is_one_text(element) || texts(element.children()).any(|text| !text.trim().is_empty());
        let phrases_cross = joins_children || texts(element.children()).any(|text| !text.contains('\n'));

        let mut readings = vec![border.clone()];
        let mut alternatives = Vec::new();
        let mut latest_with_text = None;
        for child in element.children() {
            let mut next = match name(child) {
                "" if name(element) == "choice" && child.text().unwrap().trim().is_empty() => continue,
                "" => vec![self.text(child.text().unwrap(), element)],
                "lb" => vec![vec![Atom::Sign('/')]],
                "note" => {
                    let note = self.element(child);
                    self.asides.extend(note);
                    continue;
                }
                _ => self.element(child),
            };
            if child.is_element() && name(element) == "choice" {
                alternatives.append(&mut next);
                continue;
            }
            if !alternatives.is_empty() {
                readings = followed_by(&readings, &std::mem::take(&mut alternatives));
            }
            if child.is_element() {
                let is_field_after =
                    |latest: Option<Node>| latest.is_some_and(|it| !(runs_on(it) && runs_on(child)));
                if texts(child.descendants()).next().is_some()
                    && is_field_after(latest_with_text.replace(child))
                    && !joins_children
                {
                    readings = followed_by(&readings, &[vec![Atom::Sign('#')]]);
                }
            }
            readings = if phrases_cross {
                followed_by(&readings, &next)
            } else {
                followed_by_field(&readings, child, &next)
            };
        }
        if !alternatives.is_empty() {
            readings = followed_by(&readings, &alternatives);
        }
        followed_by(&readings, &[border])
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Apart,
    Doubtful,
    Joined,
}

fn link(signs: &str) -> Link {
    let after_hyphen = signs.trim_start_matches('|').strip_prefix('-');
    let ends_line = |rest: &str| rest.contains(['\n', '/']) && !rest.contains(['-', ',', '#']);
    if signs.is_empty() || after_hyphen.is_some_and(ends_line) {
        Link::Joined
    } else if signs.chars().all(|sign| sign == '/') {
        Link::Doubtful
    } else {
        Link::Apart
    }
}

/// One reading of one text, from wall to wall.
pub struct Text<'a> {
    pub pieces: Vec<Piece<'a>>,
    /// How each piece is linked to the one before it.
    links: Vec<Link>,
}

/// Some neighbouring pieces of a `Text`, by their places.
pub type Word = std::ops::Range<usize>;

impl<'a> Text<'a> {
    fn of(atoms: &[Atom<'a>]) -> Self {
        let mut text = Self { pieces: Vec::new(), links: Vec::new() };
        let mut signs = String::from("#");
        for atom in atoms {
            match atom {
                Atom::Sign(sign) => signs.push(*sign),
                Atom::Letters(piece) => {
                    text.pieces.push(*piece);
                    text.links.push(link(&std::mem::take(&mut signs)));
                }
                Atom::Wall => unreachable!(),
            }
        }
        text
    }

    pub fn spell(&self, word: Word) -> String {
        self.pieces[word].iter().map(|piece| piece.text).collect()
    }

    pub fn whole_words(&self) -> Vec<Word> {
        let starts: Vec<usize> =
            (0..self.pieces.len()).filter(|&at| self.links[at] != Link::Joined).collect();
        let ends = starts.iter().skip(1).copied().chain([self.pieces.len()]);
        starts.iter().zip(ends).map(|(&start, end)| start..end).collect()
    }

    /// Whether a search finds these pieces as one word: a piece, or all of a word that one element holds.
    fn is_findable(&self, word: Word) -> bool {
        let links = &self.links[word.start + 1..word.end];
        let holder = holder(self.pieces[word.start].element, self.pieces[word.end - 1].element);
        let is_inside = |at: usize| self.pieces[at].element.ancestors().any(|above| above == holder);
        let starts_earlier = self.links[word.start] == Link::Joined && is_inside(word.start - 1);
        let goes_on = self.links.get(word.end) == Some(&Link::Joined) && is_inside(word.end);
        let doubts = links.iter().filter(|&&link| link == Link::Doubtful).count();
        links.is_empty() || (!links.contains(&Link::Apart) && doubts <= 1 && !starts_earlier && !goes_on)
    }

    /// Where `phrase` ends if it starts at the piece `start`, in words that `admits` allows.
    pub fn ends(&self, start: usize, phrase: &[String], admits: &dyn Fn(Node) -> bool) -> Option<usize> {
        phrase.iter().try_fold(start, |start, wanted| {
            let end = (start + 1..=self.pieces.len()).find(|&end| self.spell(start..end) == *wanted)?;
            let is_admitted = admits(self.pieces[start].element) && admits(self.pieces[end - 1].element);
            (self.is_findable(start..end) && is_admitted).then_some(end)
        })
    }
}

pub fn holder<'a>(one: Node<'a, 'a>, other: Node<'a, 'a>) -> Node<'a, 'a> {
    one.ancestors().find(|above| other.ancestors().any(|it| it == *above)).unwrap()
}

pub fn path(element: Node) -> String {
    let step = |node: Node| {
        let position = node.prev_siblings().filter(|other| other.tag_name() == node.tag_name()).count();
        format!("/{}[{position}]", node.tag_name().name())
    };
    Vec::from_iter(element.ancestors().filter(Node::is_element).map(step)).into_iter().rev().collect()
}

/// Every reading of every text. Those that take the first of any alternatives come first.
pub fn texts_of<'a>(root: Node<'a, 'a>) -> Vec<Text<'a>> {
    let mut speller = Speller::default();
    let readings = [speller.element(root), speller.asides].concat();
    readings
        .iter()
        .flat_map(|reading| reading.split(|atom| matches!(atom, Atom::Wall)))
        .map(Text::of)
        .collect()
}

/// How often each run of `length` whole words occurs. What is part of a word in any reading is no word.
pub fn counts(texts: &[Text], length: usize) -> BTreeMap<String, u64> {
    let mut continuations = BTreeSet::new();
    let mut continued = BTreeSet::new();
    for text in texts {
        for at in (0..text.pieces.len()).filter(|&at| text.links[at] == Link::Joined) {
            continuations.insert(text.pieces[at].number);
            continued.insert(text.pieces[at - 1].number);
        }
    }
    let mut runs = BTreeSet::new();
    for text in texts {
        let ends = |word: &Word| [text.pieces[word.start].number, text.pieces[word.end - 1].number];
        let is_whole =
            |word: &Word| !continuations.contains(&ends(word)[0]) && !continued.contains(&ends(word)[1]);
        for run in text.whole_words().windows(length).filter(|run| run.iter().all(is_whole)) {
            let words: Vec<String> = run.iter().map(|word| text.spell(word.clone())).collect();
            runs.insert((words.join(" "), Vec::from_iter(run.iter().map(ends))));
        }
    }
    let mut counts = BTreeMap::new();
    for (words, _) in runs {
        *counts.entry(words).or_default() += 1;
    }
    counts
}
