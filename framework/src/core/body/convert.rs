//! Bodies from bytes and text that are in memory.

use std::borrow::Cow;

use bytes::Bytes;

use super::{Body, Kind};

impl From<Bytes> for Body {
    #[inline]
    fn from(bytes: Bytes) -> Self {
        Self(if bytes.is_empty() {
            Kind::Empty
        } else {
            Kind::Whole(bytes)
        })
    }
}

macro_rules! from_buffer {
    ($($buffer:ty),*) => {$(
        impl From<$buffer> for Body {
            #[inline]
            fn from(buffer: $buffer) -> Self {
                Bytes::from(buffer).into()
            }
        }
    )*};
}

from_buffer!(&'static str, &'static [u8], String, Vec<u8>);

impl From<Cow<'static, str>> for Body {
    fn from(text: Cow<'static, str>) -> Self {
        match text {
            Cow::Borrowed(text) => text.into(),
            Cow::Owned(text) => text.into(),
        }
    }
}

impl From<Cow<'static, [u8]>> for Body {
    fn from(bytes: Cow<'static, [u8]>) -> Self {
        match bytes {
            Cow::Borrowed(bytes) => bytes.into(),
            Cow::Owned(bytes) => bytes.into(),
        }
    }
}
