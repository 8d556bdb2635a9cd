//! One change, and where it is.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChangeKind {
    Inserted,
    Deleted,
    Changed,
    Moved,
}

impl ChangeKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Inserted => "inserted",
            Self::Deleted => "deleted",
            Self::Changed => "changed",
            Self::Moved => "moved",
        }
    }
}

/// Where a node is in one version.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub path: String,
    pub line: u64,
}

impl Place {
    pub(super) fn of_attribute(&self, name: &str) -> Self {
        Self { path: format!("{}/@{name}", self.path), line: self.line }
    }
}

#[derive(Debug)]
pub(crate) struct Change {
    pub kind: ChangeKind,
    /// In the new version; for a deleted node, in the old one.
    pub place: Place,
    /// `None` for an inserted node.
    pub old_path: Option<String>,
    pub old: Option<String>,
    pub new: Option<String>,
    /// Of an inserted or moved node among all its parent's children, from 1.
    pub position: Option<usize>,
    /// The blank text before the node, if that came, went or moved with it.
    pub indent: Option<String>,
}

impl Change {
    pub fn is_deletion(&self) -> bool {
        self.kind == ChangeKind::Deleted
    }

    pub(super) fn bare(kind: ChangeKind, place: Place) -> Self {
        Self { kind, place, old_path: None, old: None, new: None, position: None, indent: None }
    }

    pub(super) fn inserted(place: Place, new: String) -> Self {
        Self { new: Some(new), ..Self::bare(ChangeKind::Inserted, place) }
    }

    pub(super) fn deleted(place: Place, old: String) -> Self {
        Self { old_path: Some(place.path.clone()), old: Some(old), ..Self::bare(ChangeKind::Deleted, place) }
    }

    pub(super) fn changed(old_place: Place, place: Place, old: &str, new: &str) -> Self {
        let bare = Self::bare(ChangeKind::Changed, place);
        Self { old_path: Some(old_place.path), old: Some(old.to_owned()), new: Some(new.to_owned()), ..bare }
    }
}
