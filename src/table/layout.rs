//! The plan of a table: where in a document its records are, and what shapes they have.

use foldhash::HashMap;

use super::choose::Division;
use super::datum::size_of_values;
use super::names::NameMap;
use super::shape::{DEEPEST_FIELD, MOST_FIELDS, Shape};
use super::survey::{PathNumber, Survey};
use super::{Datum, Field, FieldType};

/// What the second reading gives.
pub(super) enum Piece {
    /// What lies outside the records of a document. It comes before them.
    Surroundings(Vec<Datum>),
    Record {
        kind: KindNumber,
        values: Vec<Datum>,
    },
}

impl Piece {
    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        match self {
            Self::Surroundings(values) | Self::Record { values, .. } => size_of_values(values),
        }
    }
}

/// A position in `Layout::shapes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ShapeNumber(pub usize);

impl ShapeNumber {
    /// The shape of all the records, in a layout with `Shapes::One`.
    pub const ONLY: Self = Self(0);
}

/// A position in `Layout::kinds`.
#[derive(Clone, Copy, Debug)]
pub(super) struct KindNumber(pub usize);

/// The records on one path.
#[derive(Debug)]
pub(super) struct Kind {
    pub name: String,
    pub path: String,
    pub count: u64,
    pub shape: ShapeNumber,
}

/// What to do with an element that is in no record.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Record(KindNumber),
    /// It holds records.
    Wrapper {
        children: WrapperNumber,
        holds_surroundings: bool,
    },
    /// It is part of the surroundings, with all that it holds.
    Surrounding,
    /// It has no value, or was not asked for.
    Ignored,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct WrapperNumber(usize);

impl WrapperNumber {
    /// Stands for the document node.
    pub const TOP: Self = Self(0);
}

/// Whether records of different names share a shape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shapes {
    One,
    ByName,
}

/// The column that tells kinds of record apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Label {
    Name,
    Path,
}

impl Label {
    pub fn field(self) -> Field {
        let name = match self {
            Self::Name => "#name",
            Self::Path => "#path",
        };
        Field { name: name.into(), kind: FieldType::Text }
    }

    pub fn value(self, kind: &Kind) -> Datum {
        Datum::Text(match self {
            Self::Name => kind.name.clone(),
            Self::Path => kind.path.clone(),
        })
    }
}

#[derive(Debug)]
pub(super) struct Surroundings {
    /// That of a document node, whose fields are root elements.
    pub shape: Shape,
    /// Whether they are known from the root's start tag, so that no reading ahead is needed.
    pub are_root_attributes: bool,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub kinds: Vec<Kind>,
    pub shapes: Vec<Shape>,
    pub surroundings: Option<Surroundings>,
    /// The roles of each wrapper's children.
    wrappers: Vec<NameMap<Role>>,
    /// Whether the records were picked for the user, who may not know where they come from.
    are_picked: bool,
}

impl Layout {
    pub fn new(survey: &Survey, division: &Division, are_picked: bool, shapes: Shapes) -> Self {
        let mut roles: HashMap<PathNumber, Role> = HashMap::default();
        let mut kinds = Vec::new();
        let mut paths_by_shape: Vec<Vec<PathNumber>> = Vec::new();
        let mut shape_numbers: HashMap<&str, usize> = HashMap::default();
        for &record in &division.records {
            let path = survey.path(record);
            let shape_name = if shapes == Shapes::ByName { path.name.as_str() } else { "" };
            let shape = *shape_numbers.entry(shape_name).or_insert(paths_by_shape.len());
            paths_by_shape.resize_with(shape_numbers.len(), Vec::new);
            paths_by_shape[shape].push(record);
            roles.insert(record, Role::Record(KindNumber(kinds.len())));
            kinds.push(Kind {
                name: path.name.clone(),
                path: survey.label(record),
                count: path.tally.count,
                shape: ShapeNumber(shape),
            });
        }

        let mut is_around = vec![false; survey.numbers().len()];
        let above = division.surroundings.iter().flat_map(|&path| survey.ancestry(path));
        for path in above.chain(survey.descendants(&division.surroundings)) {
            is_around[path.index()] = true;
        }
        roles.extend(division.surroundings.iter().map(|&path| (path, Role::Surrounding)));

        let mut wrapper_paths = vec![PathNumber::TOP];
        for path in division.records.iter().flat_map(|&record| survey.ancestry(record).skip(1)) {
            roles.entry(path).or_insert_with(|| {
                wrapper_paths.push(path);
                let children = WrapperNumber(wrapper_paths.len() - 1);
                Role::Wrapper { children, holds_surroundings: is_around[path.index()] }
            });
        }
        let child_roles = |&wrapper: &PathNumber| {
            let mut children = NameMap::default();
            for child in survey.child_elements(wrapper) {
                let path = survey.path(child);
                children.insert(&path.name, &path.uri, roles.get(&child).copied().unwrap_or(Role::Ignored));
            }
            children
        };

        let is_root_attribute =
            |&path: &PathNumber| survey.path(path).is_attribute && survey.ancestry(path).count() == 2;
        let surroundings = (!division.surroundings.is_empty()).then(|| Surroundings {
            shape: Shape::of(survey, &[PathNumber::TOP], &|path| is_around[path.index()]),
            are_root_attributes: division.surroundings.iter().all(is_root_attribute),
        });
        Self {
            kinds,
            shapes: paths_by_shape.iter().map(|paths| Shape::of(survey, paths, &|_| true)).collect(),
            surroundings,
            wrappers: wrapper_paths.iter().map(child_roles).collect(),
            are_picked,
        }
    }

    /// `None` for an element that the survey did not see.
    #[inline]
    pub fn role(&self, parent: WrapperNumber, name: &str, uri: &str) -> Option<Role> {
        self.wrappers[parent.0].get(name, uri)
    }

    pub fn kind(&self, number: KindNumber) -> &Kind {
        &self.kinds[number.0]
    }

    /// The column needed to tell apart the records that have this shape, if any is.
    pub fn label(&self, shape: ShapeNumber) -> Option<Label> {
        let mut paths_by_name: HashMap<&str, &str> = HashMap::default();
        let mut is_name_in_two_places = false;
        for kind in self.kinds.iter().filter(|kind| kind.shape == shape) {
            is_name_in_two_places |= *paths_by_name.entry(&kind.name).or_insert(&kind.path) != kind.path;
        }
        if is_name_in_two_places && self.are_picked {
            Some(Label::Path)
        } else {
            (paths_by_name.len() > 1).then_some(Label::Name)
        }
    }

    /// A field for each root element that has surroundings, named by its path.
    pub fn surrounding_fields(&self) -> Vec<Field> {
        let fields = self.surroundings.iter().flat_map(|surroundings| surroundings.shape.fields());
        fields.map(|field| Field { name: format!("/{}", field.name), ..field }).collect()
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.are_picked && !self.kinds.is_empty() {
            notes.push(self.choice());
        }
        if self.shapes.iter().any(Shape::has_rest) {
            notes.push(format!(
                "what lies deeper than {DEEPEST_FIELD} levels or beyond {MOST_FIELDS} fields is kept as XML, under `#xml`"
            ));
        }
        notes
    }

    fn choice(&self) -> String {
        const KINDS_NAMED: usize = 3;
        let mut kinds: Vec<&Kind> = self.kinds.iter().collect();
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.count));
        let named: Vec<String> =
            kinds.iter().take(KINDS_NAMED).map(|kind| format!("{} ({})", kind.path, kind.count)).collect();
        let mut note = format!("the records are {}", named.join(", "));
        if kinds.len() > KINDS_NAMED {
            note += &format!(" and {} more kinds", kinds.len() - KINDS_NAMED);
        }
        if self.surroundings.is_some() {
            let names: Vec<String> = self.surrounding_fields().into_iter().map(|field| field.name).collect();
            note += &format!("; what lies outside them is under `{}`", names.join("`, `"));
        }
        note + "; give an XPath to choose others"
    }
}
