//! Route patterns.

/// The router's limit.
const MAX_PARAMS: usize = 25;

/// Fixed text is percent-decoded, as paths will be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    /// Empty for a trailing slash.
    Fixed(String),
    Param {
        name: String,
        suffix: String,
        optional: bool,
    },
    /// The name is empty when nothing is captured.
    Wildcard { name: String, optional: bool },
}

impl Segment {
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Param { name, .. } | Self::Wildcard { name, .. } if !name.is_empty() => {
                Some(name)
            }
            _ => None,
        }
    }

    pub fn is_optional(&self) -> bool {
        matches!(
            self,
            Self::Param { optional: true, .. } | Self::Wildcard { optional: true, .. }
        )
    }

    /// `:id` or `*path`, for messages.
    pub fn label(&self) -> String {
        let mark = if matches!(self, Self::Wildcard { .. }) {
            '*'
        } else {
            ':'
        };
        format!("{mark}{}", self.name().unwrap_or_default())
    }
}

pub fn parse(pattern: &str) -> Result<Vec<Segment>, String> {
    let Some(rest) = pattern.strip_prefix('/') else {
        return Err(format!(
            "a pattern starts with a slash; write \"/{pattern}\""
        ));
    };
    refuse_foreign_syntax(pattern)?;
    if rest.is_empty() {
        return Ok(Vec::new());
    }
    let segments = rest
        .split('/')
        .map(parse_segment)
        .collect::<Result<Vec<_>, _>>()?;
    check_order(&segments)?;
    check_names(&segments)?;
    Ok(segments)
}

/// A group's prefix, which more segments will follow.
pub fn parse_prefix(pattern: &str) -> Result<Vec<Segment>, String> {
    let mut segments = parse(pattern)?;
    segments.pop_if(|last| *last == Segment::Fixed(String::new()));
    match segments.last() {
        Some(Segment::Wildcard { .. }) => {
            Err("a prefix cannot have a wildcard, for routes follow it; move it to a route".into())
        }
        Some(last) if last.is_optional() => Err(
            "a prefix cannot have an optional segment, for routes follow it; remove the `?`".into(),
        ),
        _ => Ok(segments),
    }
}

fn refuse_foreign_syntax(pattern: &str) -> Result<(), String> {
    for (open, close) in [('{', '}'), ('<', '>')] {
        if let Some((inner, _)) = pattern
            .split_once(open)
            .and_then(|(_, rest)| rest.split_once(close))
        {
            let name = inner
                .trim_start_matches('*')
                .split([':', '.'])
                .next()
                .unwrap_or_default();
            let name = if name.is_empty() { "name" } else { name };
            let mark = if inner.contains('*') || inner.ends_with("..") {
                '*'
            } else {
                ':'
            };
            return Err(format!(
                "a parameter is not written `{open}{inner}{close}` here; write `{mark}{name}`"
            ));
        }
    }
    if let Some((path, query)) = pattern.split_once('?')
        && query
            .split('/')
            .next()
            .is_some_and(|first| first.contains('=') || first.starts_with(char::is_alphabetic))
    {
        return Err(format!(
            "a pattern has no query string; write \"{path}\", and read the query with a `Query<T>` argument"
        ));
    }
    if pattern.contains('#') {
        return Err("clients never send `#` or what follows it; remove it, or write `%23` for the character itself".into());
    }
    Ok(())
}

fn parse_segment(written: &str) -> Result<Segment, String> {
    let (text, optional) = written
        .strip_suffix('?')
        .map_or((written, false), |text| (text, true));
    if text.contains('?') || optional && !text.starts_with([':', '*']) {
        return Err(format!(
            "`?` is misplaced in `{written}`; it goes at the end of a parameter, as in `/:id?`"
        ));
    }
    if let Some(rest) = text.strip_prefix(':') {
        let (name, suffix) = split_name(rest)?;
        if name.is_empty() {
            return Err("`:` needs a name after it, as in `/:id`".into());
        }
        if suffix.contains(':') {
            return Err(format!(
                "`{written}` has two parameters in one segment; take it as one and split it in the handler"
            ));
        }
        if suffix.starts_with(['(', '+', '*']) {
            return Err(format!(
                "`{written}` looks like a regular expression; write `:{name}` and let its type check it, or `*{name}` for several segments"
            ));
        }
        return Ok(Segment::Param {
            name: name.into(),
            suffix: fixed_text(suffix)?,
            optional,
        });
    }
    if let Some(rest) = text.strip_prefix('*') {
        return match split_name(rest)? {
            (name, "") => Ok(Segment::Wildcard {
                name: name.into(),
                optional,
            }),
            (name, _) => Err(format!(
                "a wildcard takes the whole rest of the path; write `*{name}` in place of `{written}`"
            )),
        };
    }
    match &*fixed_text(text)? {
        "." | ".." => Err(format!("clients never send a `{text}` segment; remove it")),
        text => Ok(Segment::Fixed(text.into())),
    }
}

fn split_name(text: &str) -> Result<(&str, &str), String> {
    let end = text
        .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    let is_reserved = ["_", "self", "Self", "super", "crate"].contains(&name);
    if is_reserved || name.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(format!(
            "`{name}` cannot be the name of an argument; choose another, such as `id`"
        ));
    }
    Ok((name, rest))
}

fn fixed_text(written: &str) -> Result<String, String> {
    if written.contains('*') {
        return Err(format!(
            "a wildcard is a whole segment, as in `/*path`; write `%2A` for a literal star in `{written}`"
        ));
    }
    let bad_escape =
        || format!("`{written}` is not valid percent-encoded UTF-8; write `%25` for a literal `%`");
    let mut pieces = written.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2).ok_or_else(bad_escape)?;
        let byte = u8::from_str_radix(digits, 16)
            .ok()
            .filter(|_| !digits.starts_with('+'));
        bytes.push(byte.ok_or_else(bad_escape)?);
        bytes.extend(rest.as_bytes());
    }
    let text = String::from_utf8(bytes).map_err(|_| bad_escape())?;
    if text.contains(['{', '}']) {
        return Err("a pattern cannot have braces; a parameter is written `:name`".into());
    }
    Ok(text)
}

fn check_order(segments: &[Segment]) -> Result<(), String> {
    for (segment, next) in segments.iter().zip(&segments[1..]) {
        let label = segment.label();
        match segment {
            Segment::Fixed(text) if text.is_empty() => {
                return Err(
                    "this pattern has an empty segment; remove one of the two slashes".into(),
                );
            }
            Segment::Wildcard { .. } => {
                return Err(format!(
                    "`{label}` takes the rest of the path, so it must come last; for one segment, write `:name`"
                ));
            }
            _ if segment.is_optional() && !next.is_optional() => {
                return Err(format!(
                    "`{label}?` is optional, so nothing required can follow it; remove the `?`, or write two routes"
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_names(segments: &[Segment]) -> Result<(), String> {
    let names: Vec<&str> = segments.iter().filter_map(Segment::name).collect();
    if let Some((_, name)) = names
        .iter()
        .enumerate()
        .find(|(index, name)| names[..*index].contains(name))
    {
        return Err(format!(
            "this pattern has two parameters named `{name}`; rename one"
        ));
    }
    match segments
        .iter()
        .filter(|segment| !matches!(segment, Segment::Fixed(_)))
        .count()
    {
        count if count > MAX_PARAMS => Err(format!(
            "this pattern has {count} parameters, and the router takes {MAX_PARAMS}; move some to the query string"
        )),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests;
