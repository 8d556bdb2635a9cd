//! The syntax of one markup declaration, after its parameter entities have been expanded.

use super::Kind;
use crate::xml::lex::{Cursor, Fault, Lexed};

/// The text between quotes, and its offset.
#[derive(Clone, Copy)]
pub(super) struct Literal<'a> {
    pub text: &'a str,
    pub at: usize,
}

pub(super) enum Definition<'a> {
    Value(Literal<'a>),
    External(&'a str),
    Unparsed,
}

pub(super) struct AttributeDefinition<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub default: Option<Literal<'a>>,
}

pub(super) enum Declaration<'a> {
    Entity {
        name: &'a str,
        is_parameter: bool,
        definition: Definition<'a>,
    },
    Attributes {
        element: &'a str,
        definitions: Vec<AttributeDefinition<'a>>,
    },
    /// An element or a notation, which matter only to validation.
    Other,
}

pub(super) fn declaration(text: &str) -> Lexed<Declaration<'_>> {
    let cursor = &mut Cursor::new(text, 0);
    let declaration = if cursor.eat("<!ENTITY") {
        entity(cursor)?
    } else if cursor.eat("<!ATTLIST") {
        attribute_list(cursor)?
    } else if cursor.eat("<!ELEMENT") {
        cursor.expect_space()?;
        cursor.name()?;
        cursor.expect_space()?;
        content_model(cursor)?;
        Declaration::Other
    } else if cursor.eat("<!NOTATION") {
        cursor.expect_space()?;
        cursor.plain_name()?;
        cursor.expect_space()?;
        external_id(cursor, false)?;
        Declaration::Other
    } else {
        return Err(Fault::new(0, "expected `<!ELEMENT`, `<!ATTLIST`, `<!ENTITY` or `<!NOTATION`"));
    };
    cursor.space();
    cursor.expect(">")?;
    Ok(declaration)
}

fn literal<'a>(cursor: &mut Cursor<'a>) -> Lexed<Literal<'a>> {
    Ok(Literal { at: cursor.at + 1, text: cursor.literal()? })
}

fn is_at_quote(cursor: &Cursor<'_>) -> bool {
    matches!(cursor.peek(), Some(b'"' | b'\''))
}

/// Gives the system identifier, which only a notation may leave out.
pub(super) fn external_id<'a>(cursor: &mut Cursor<'a>, needs_system: bool) -> Lexed<&'a str> {
    if cursor.eat("PUBLIC") {
        cursor.expect_space()?;
        let public = literal(cursor)?;
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \n\r-'()+,./:=?;!*#@$_%".contains(c);
        if let Some(bad) = public.text.find(|c| !is_allowed(c)) {
            return Err(Fault::new(public.at + bad, "this character is not allowed in a public identifier"));
        }
        let mut ahead = *cursor;
        ahead.space();
        if !needs_system && !is_at_quote(&ahead) {
            return Ok("");
        }
    } else if !cursor.eat("SYSTEM") {
        return Err(cursor.expected("`SYSTEM` or `PUBLIC`"));
    }
    cursor.expect_space()?;
    cursor.literal()
}

fn entity<'a>(cursor: &mut Cursor<'a>) -> Lexed<Declaration<'a>> {
    cursor.expect_space()?;
    let is_parameter = cursor.eat("%");
    if is_parameter {
        cursor.expect_space()?;
    }
    let name = cursor.plain_name()?;
    cursor.expect_space()?;
    let definition = if is_at_quote(cursor) {
        Definition::Value(literal(cursor)?)
    } else {
        let system = external_id(cursor, true)?;
        if cursor.space() && !is_parameter && cursor.eat("NDATA") {
            cursor.expect_space()?;
            cursor.name()?;
            Definition::Unparsed
        } else {
            Definition::External(system)
        }
    };
    Ok(Declaration::Entity { name, is_parameter, definition })
}

fn attribute_list<'a>(cursor: &mut Cursor<'a>) -> Lexed<Declaration<'a>> {
    cursor.expect_space()?;
    let element = cursor.name()?;
    let mut definitions = Vec::new();
    while cursor.space() && cursor.peek() != Some(b'>') {
        let name = cursor.name()?;
        cursor.expect_space()?;
        let kind = attribute_type(cursor)?;
        cursor.expect_space()?;
        let default = if cursor.eat("#REQUIRED") || cursor.eat("#IMPLIED") {
            None
        } else {
            if cursor.eat("#FIXED") {
                cursor.expect_space()?;
            }
            Some(literal(cursor)?)
        };
        definitions.push(AttributeDefinition { name, kind, default });
    }
    Ok(Declaration::Attributes { element, definitions })
}

fn attribute_type<'a>(cursor: &mut Cursor<'a>) -> Lexed<Kind> {
    let mut item: fn(&mut Cursor<'a>) -> Lexed<&'a str> = Cursor::name_token;
    if cursor.peek() != Some(b'(') {
        let start = *cursor;
        match cursor.name().unwrap_or_default() {
            "CDATA" => return Ok(Kind::Text),
            "ID" => return Ok(Kind::Id),
            "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => return Ok(Kind::Tokens),
            "NOTATION" => cursor.expect_space()?,
            _ => return Err(start.expected("an attribute type such as `CDATA`")),
        }
        item = Cursor::name;
    }
    cursor.expect("(")?;
    loop {
        cursor.space();
        item(cursor)?;
        cursor.space();
        if !cursor.eat("|") {
            return cursor.expect(")").map(|()| Kind::Tokens);
        }
    }
}

fn content_model(cursor: &mut Cursor<'_>) -> Lexed<()> {
    if cursor.eat("EMPTY") || cursor.eat("ANY") {
        return Ok(());
    }
    cursor.expect("(")?;
    cursor.space();
    if cursor.eat("#PCDATA") { mixed_content(cursor) } else { element_content(cursor) }
}

fn mixed_content(cursor: &mut Cursor<'_>) -> Lexed<()> {
    cursor.space();
    if cursor.eat(")*") || cursor.eat(")") {
        return Ok(());
    }
    while cursor.eat("|") {
        cursor.space();
        cursor.name()?;
        cursor.space();
    }
    cursor.expect(")*")
}

fn element_content(cursor: &mut Cursor<'_>) -> Lexed<()> {
    let repetition = |cursor: &mut Cursor<'_>| cursor.eat("?") || cursor.eat("*") || cursor.eat("+");
    // For each open group, the separator it has settled on.
    let mut groups: Vec<Option<u8>> = vec![None];
    loop {
        cursor.space();
        if cursor.eat("(") {
            groups.push(None);
            continue;
        }
        cursor.name()?;
        repetition(cursor);
        cursor.space();
        while cursor.eat(")") {
            groups.pop();
            repetition(cursor);
            if groups.is_empty() {
                return Ok(());
            }
            cursor.space();
        }
        match (cursor.peek(), groups.last_mut()) {
            (Some(found @ (b'|' | b',')), Some(group)) if group.is_none_or(|settled| settled == found) => {
                *group = Some(found);
                cursor.at += 1;
            }
            _ => return Err(cursor.expected("`)` or the group's separator")),
        }
    }
}
