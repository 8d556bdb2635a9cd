//! The functions' names and signatures.

use super::tree::Type;

macro_rules! functions {
    ($($variant:ident $name:literal $least:literal..=$most:tt $nodes:literal $returns:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Function {
            $($variant,)*
        }

        pub(super) const SIGNATURES: &[Signature] = &[$(Signature {
            function: Function::$variant,
            name: $name,
            least: $least,
            most: $most,
            takes_nodes: $nodes,
            returns: Type::$returns,
        },)*];
    };
}

const MANY: usize = usize::MAX;

pub(super) struct Signature {
    pub function: Function,
    pub name: &'static str,
    pub least: usize,
    pub most: usize,
    /// Its first argument must be a node set.
    pub takes_nodes: bool,
    returns: Type,
}

functions! {
    Last "last" 0..=0 false Number,
    Position "position" 0..=0 false Number,
    Count "count" 1..=1 true Number,
    Id "id" 1..=1 false Nodes,
    LocalName "local-name" 0..=1 true Text,
    NamespaceUri "namespace-uri" 0..=1 true Text,
    Name "name" 0..=1 true Text,
    String "string" 0..=1 false Text,
    Concat "concat" 2..=MANY false Text,
    StartsWith "starts-with" 2..=2 false Boolean,
    Contains "contains" 2..=2 false Boolean,
    SubstringBefore "substring-before" 2..=2 false Text,
    SubstringAfter "substring-after" 2..=2 false Text,
    Substring "substring" 2..=3 false Text,
    StringLength "string-length" 0..=1 false Number,
    NormalizeSpace "normalize-space" 0..=1 false Text,
    Translate "translate" 3..=3 false Text,
    Boolean "boolean" 1..=1 false Boolean,
    Not "not" 1..=1 false Boolean,
    True "true" 0..=0 false Boolean,
    False "false" 0..=0 false Boolean,
    Lang "lang" 1..=1 false Boolean,
    Number "number" 0..=1 false Number,
    Sum "sum" 1..=1 true Number,
    Floor "floor" 1..=1 false Number,
    Ceiling "ceiling" 1..=1 false Number,
    Round "round" 1..=1 false Number,
    Matches "matches" 2..=3 false Boolean,
    Replace "replace" 3..=4 false Text,
    LowerCase "lower-case" 1..=1 false Text,
    UpperCase "upper-case" 1..=1 false Text,
    EndsWith "ends-with" 2..=2 false Boolean,
    StringJoin "string-join" 1..=2 false Text,
    Min "min" 1..=1 true Number,
    Max "max" 1..=1 true Number,
    Avg "avg" 1..=1 true Number,
    ContainsText "contains-text" 2..=2 false Boolean,
    Document "document" 1..=1 false Nodes,
    DocumentName "document-name" 0..=1 true Text,
}

impl Function {
    pub(super) fn signature(self) -> &'static Signature {
        &SIGNATURES[self as usize]
    }

    pub(super) fn returns(self) -> Type {
        self.signature().returns
    }
}

/// What to write instead of a function from XPath 2 or XSLT.
pub(super) fn replacement(name: &str) -> Option<&'static str> {
    Some(match name {
        "distinct-values" => "that is XPath 2; --group-by counts the results by value",
        "exists" => "that is XPath 2; write boolean(x), or just x in a predicate",
        "empty" => "that is XPath 2; write not(x)",
        "doc" | "collection" => "that is XPath 2; use document(name), or --collection",
        "base-uri" | "document-uri" => "that is XPath 2; use document-name()",
        "data" => "that is XPath 2; write string(x), or just x",
        "tokenize" => "that is XPath 2; try matches(), substring-before() or contains-text()",
        "abs" | "reverse" | "subsequence" | "index-of" | "compare" | "root" | "head" | "tail" => {
            "that is XPath 2 or later, and this is XPath 1.0"
        }
        "current" | "key" | "generate-id" | "format-number" => {
            "that belongs to XSLT; `metid select` can join nodes"
        }
        _ if name.starts_with("xs:") => "casts are XPath 2; use number() or string()",
        _ if name.starts_with("fn:") => "leave out the prefix `fn:`",
        _ => return None,
    })
}
