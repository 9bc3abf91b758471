//! Patterns, as the macros parsed them and as the router holds them.

use std::borrow::Cow;

use super::path::{self, Prefix};

/// One segment of a pattern. Its text is already percent-decoded.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "only generated code can name it")]
pub enum Segment<Text = &'static str> {
    /// Empty for a trailing slash.
    Fixed(Text),
    Param {
        name: &'static str,
        suffix: &'static str,
        optional: bool,
    },
    /// The name is empty when nothing is captured.
    Wildcard { name: &'static str, optional: bool },
}

/// A segment of a full pattern, whose fixed text may come from a prefix chosen at run time.
pub(in crate::core) type OwnedSegment = Segment<Cow<'static, str>>;

impl From<Segment> for OwnedSegment {
    fn from(segment: Segment) -> Self {
        match segment {
            Segment::Fixed(text) => Self::Fixed(text.into()),
            Segment::Param {
                name,
                suffix,
                optional,
            } => Self::Param {
                name,
                suffix,
                optional,
            },
            Segment::Wildcard { name, optional } => Self::Wildcard { name, optional },
        }
    }
}

impl<Text> Segment<Text> {
    pub(in crate::core) const fn name(&self) -> Option<&'static str> {
        match *self {
            Self::Param { name, .. } | Self::Wildcard { name, .. } if !name.is_empty() => {
                Some(name)
            }
            _ => None,
        }
    }

    pub(in crate::core) const fn is_optional(&self) -> bool {
        matches!(
            self,
            Self::Param { optional: true, .. } | Self::Wildcard { optional: true, .. }
        )
    }
}

/// The pattern as a user would write it.
pub(in crate::core) fn display(segments: &[OwnedSegment]) -> String {
    let written = segments.iter().map(|segment| {
        let mark = if segment.is_optional() { "?" } else { "" };
        match segment {
            Segment::Fixed(text) => path::normalise_decoded(text),
            Segment::Param { name, suffix, .. } => format!(":{name}{suffix}{mark}"),
            Segment::Wildcard { name, .. } => format!("*{name}{mark}"),
        }
    });
    format!("/{}", written.collect::<Vec<_>>().join("/"))
}

/// What one segment matches, in the normal form of paths.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::core) enum Step {
    Fixed(String),
    Param { suffix: String },
    Wildcard,
}

impl Step {
    pub(in crate::core) fn accepts(&self, segment: &str) -> bool {
        match self {
            Self::Fixed(text) => text == segment,
            Self::Param { suffix } => segment.len() > suffix.len() && segment.ends_with(suffix),
            Self::Wildcard => true,
        }
    }
}

/// A pattern without names or optional segments. Two routes collide when their shapes are equal.
pub(in crate::core) type Shape = Vec<Step>;

pub(in crate::core) fn shape(segments: &[OwnedSegment]) -> Shape {
    let steps = segments.iter().map(|segment| match segment {
        Segment::Fixed(text) => Step::Fixed(path::normalise_decoded(text)),
        Segment::Param { suffix, .. } => Step::Param {
            suffix: path::normalise_decoded(suffix),
        },
        Segment::Wildcard { .. } => Step::Wildcard,
    });
    steps.collect()
}

/// One shape for each way to leave out the optional segments at the end.
pub(in crate::core) fn shapes(segments: &[OwnedSegment]) -> Vec<Shape> {
    let required = segments
        .iter()
        .take_while(|segment| !segment.is_optional())
        .count();
    (required..=segments.len())
        .map(|count| shape(&segments[..count]))
        .collect()
}

/// The prefix after `start`: by itself, with a slash, and with anything below it.
pub(in crate::core) fn shapes_below(start: &[OwnedSegment], prefix: &Prefix) -> Vec<Shape> {
    let mut base = shape(start);
    base.extend(prefix.segments().map(|text| Step::Fixed(text.to_owned())));
    let with = |last| base.iter().cloned().chain([last]).collect();
    let mut shapes = vec![base.clone(), with(Step::Wildcard)];
    if !base.is_empty() {
        shapes.push(with(Step::Fixed(String::new())));
    }
    shapes
}

/// How many of the paths that match some shapes lie under a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::core) enum Overlap {
    None,
    Some,
    All,
}

/// The prefix applies after the first `depth` segments, which every shape has.
pub(in crate::core) fn overlap(prefix: &Prefix, depth: usize, shapes: &[Shape]) -> Overlap {
    let each = shapes.iter().map(|shape| {
        let mut result = Overlap::All;
        for (index, segment) in prefix.segments().enumerate() {
            match shape.get(depth + index) {
                Some(Step::Wildcard) => return Overlap::Some,
                Some(Step::Fixed(text)) if text == segment => {}
                Some(step) if step.accepts(segment) => result = Overlap::Some,
                _ => return Overlap::None,
            }
        }
        result
    });
    each.reduce(|a, b| if a == b { a } else { Overlap::Some })
        .unwrap_or(Overlap::None)
}

/// Where a parameter lies in the path. Knowing this at assembly spares storing captures.
#[derive(Clone, Copy, Debug)]
pub(in crate::core) struct Capture {
    pub(in crate::core) name: &'static str,
    pub(in crate::core) optional: bool,
    index: usize,
    /// `None` for a wildcard.
    suffix_len: Option<usize>,
}

impl Capture {
    pub(in crate::core) fn all(segments: &[OwnedSegment]) -> Vec<Self> {
        let captures = segments.iter().enumerate().filter_map(|(index, segment)| {
            let suffix_len = match segment {
                Segment::Param { suffix, .. } => Some(suffix.len()),
                _ => None,
            };
            Some(Self {
                name: segment.name()?,
                optional: segment.is_optional(),
                index,
                suffix_len,
            })
        });
        captures.collect()
    }

    /// The decoded value in a raw path that matched, or `None` for a segment that was left out.
    #[inline]
    pub(in crate::core) fn read<'a>(
        &self,
        raw_path: &'a str,
    ) -> Result<Option<Cow<'a, str>>, &'static str> {
        let rest = path::skip_segments(raw_path, self.index)
            .get(1..)
            .unwrap_or("");
        if rest.is_empty() {
            return Ok(None);
        }
        let Some(suffix_len) = self.suffix_len else {
            return path::decode(rest).map(Some);
        };
        let end = rest
            .bytes()
            .position(|byte| matches!(byte, b'/' | b'%'))
            .unwrap_or(rest.len());
        let (plain, more) = rest.split_at(end);
        if suffix_len == 0 && !more.starts_with('%') {
            return Ok(Some(Cow::Borrowed(plain)));
        }
        without_suffix(rest, suffix_len).map(Some)
    }
}

/// The first segment of `rest`, decoded, since its suffix may be escaped too.
fn without_suffix(rest: &str, suffix_len: usize) -> Result<Cow<'_, str>, &'static str> {
    let mut value = path::decode(rest.split('/').next().unwrap_or(rest))?;
    let end = value.floor_char_boundary(value.len().saturating_sub(suffix_len));
    match &mut value {
        Cow::Borrowed(text) => *text = &text[..end],
        Cow::Owned(text) => text.truncate(end),
    }
    Ok(value)
}
