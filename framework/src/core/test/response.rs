use std::fmt::{self, Arguments, Debug};
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use http::response::Parts;
use http::{HeaderMap, StatusCode};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::outgoing::{Sent, transcript};
use super::pattern::{json_matches, text_matches};
use crate::calls::{Decode, Problem};
use crate::core::description::short_name;
use crate::{Body, Response};

/// A whole response, with assertions that chain.
///
/// Each `assert_` method has three forms: exact; `_matches`, whose pattern has `*` for any text;
/// and `_with`, which takes a closure. A failure points at the test's line, and shows the request
/// and the response. After [`call!`](crate::call), `O` is the handler's success, which [`value`](Self::value) decodes.
///
/// ```
/// use linkroute::test::TestResponse;
///
/// fn assert_greeting(response: &TestResponse) {
///     response.assert_status(200).assert_header_matches("content-type", "text/*").assert_text("Hello");
/// }
/// ```
pub struct TestResponse<O = Response>(Arc<Received>, PhantomData<fn() -> O>);

struct Received {
    request: Sent,
    head: Parts,
    body: Content,
}

pub(super) enum Content {
    Whole(Bytes),
    /// A typed stream, which may never end. `value` takes it.
    Arriving(Mutex<Option<Body>>),
}

#[expect(
    clippy::return_self_not_must_use,
    clippy::must_use_candidate,
    reason = "an assertion may end a chain"
)]
impl<O> TestResponse<O> {
    /// The handler's success, decoded: the `T` of a `Json<T>`, a `String` for text, or a stream of
    /// items. The test fails on any status but a 2xx.
    #[track_caller]
    pub fn value<T>(&self) -> T
    where
        // With `O::Value` as the return type, the compiler would not show the message of `Decode`.
        O: Decode<Value = T>,
    {
        self.check(self.status().is_success(), format_args!("a success"));
        let body = match &self.0.body {
            Content::Whole(bytes) => Some(bytes.clone().into()),
            Content::Arriving(body) => body.lock().unwrap_or_else(PoisonError::into_inner).take(),
        };
        let Some(body) = body else {
            self.fail(format_args!("a stream that `value` has not yet taken"))
        };
        match O::decode(Response::from_parts(self.0.head.clone(), body), usize::MAX) {
            Ok(value) => value,
            Err(cause) => self.fail(format_args!(
                "a `{}` ({cause})",
                short_name(std::any::type_name::<O>())
            )),
        }
    }

    /// The error, as RFC 9457 has it. The test fails on any status but a 4xx or 5xx.
    #[track_caller]
    pub fn problem(&self) -> Problem {
        let status = self.status();
        self.check(
            status.is_client_error() || status.is_server_error(),
            format_args!("an error"),
        );
        Problem::new(status, &self.bytes())
    }

    /// The same response without the type that [`call!`](crate::call) gave it, as for a helper that takes any.
    pub fn untyped(&self) -> TestResponse {
        TestResponse(Arc::clone(&self.0), PhantomData)
    }

    /// The path and query that this answers, which [redirects](super::TestRequest::follow_redirects) may have changed.
    pub fn path(&self) -> &str {
        &self.0.request.path
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.0.head.status
    }

    /// The first value of a header, if it is there and is text.
    pub fn header(&self, name: impl AsRef<str>) -> Option<&str> {
        str::from_utf8(self.headers().get(name.as_ref())?.as_bytes()).ok()
    }

    /// All headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.0.head.headers
    }

    /// The body.
    #[track_caller]
    pub fn bytes(&self) -> Bytes {
        match &self.0.body {
            Content::Whole(bytes) => bytes.clone(),
            Content::Arriving(_) => self.fail(format_args!(
                "a whole body; read this stream with `.value()`, or add `.untyped()` to the request"
            )),
        }
    }

    /// The body as text. The test fails if it is not UTF-8.
    #[track_caller]
    pub fn text(&self) -> String {
        match str::from_utf8(&self.bytes()) {
            Ok(text) => text.to_owned(),
            Err(cause) => self.fail(format_args!("a body that is text ({cause})")),
        }
    }

    /// The body as JSON. The test fails if it is no `T`.
    #[track_caller]
    pub fn json<T: DeserializeOwned>(&self) -> T {
        match serde_json::from_slice(&self.bytes()) {
            Ok(value) => value,
            Err(cause) => self.fail(format_args!(
                "JSON for `{}` ({cause})",
                std::any::type_name::<T>()
            )),
        }
    }

    /// Asserts the status, given as a number or a [`StatusCode`].
    #[track_caller]
    pub fn assert_status(&self, expected: impl TryInto<StatusCode> + Debug + Copy) -> Self {
        self.check(
            expected.try_into().ok() == Some(self.status()),
            format_args!("the status {expected:?}"),
        )
    }

    /// Asserts that `test` accepts the status.
    #[track_caller]
    pub fn assert_status_with(&self, test: impl FnOnce(StatusCode) -> bool) -> Self {
        self.check(
            test(self.status()),
            format_args!("a status that the closure accepts"),
        )
    }

    /// Asserts that one of a header's values is `expected`.
    #[track_caller]
    pub fn assert_header(&self, name: impl AsRef<str>, expected: impl AsRef<str>) -> Self {
        let (name, expected) = (name.as_ref(), expected.as_ref());
        self.check(
            self.has_header(name, |value| value == expected),
            format_args!("the header `{name}: {expected}`"),
        )
    }

    /// Asserts that one of a header's values matches `pattern`.
    #[track_caller]
    pub fn assert_header_matches(&self, name: impl AsRef<str>, pattern: &str) -> Self {
        let name = name.as_ref();
        let found = self.has_header(name, |value| text_matches(pattern, value));
        self.check(found, format_args!("a header like `{name}: {pattern}`"))
    }

    /// Asserts that `test` accepts one of a header's values.
    #[track_caller]
    pub fn assert_header_with(
        &self,
        name: impl AsRef<str>,
        test: impl FnMut(&str) -> bool,
    ) -> Self {
        let name = name.as_ref();
        self.check(
            self.has_header(name, test),
            format_args!("a header `{name}` that the closure accepts"),
        )
    }

    /// Asserts that a header is absent.
    #[track_caller]
    pub fn assert_no_header(&self, name: impl AsRef<str>) -> Self {
        let name = name.as_ref();
        self.check(
            !self.headers().contains_key(name),
            format_args!("no header `{name}`"),
        )
    }

    /// Asserts the whole body.
    #[track_caller]
    pub fn assert_text(&self, expected: impl AsRef<str>) -> Self {
        let expected = expected.as_ref();
        self.check(
            self.text() == expected,
            format_args!("the body {expected:?}"),
        )
    }

    /// Asserts that the whole body matches `pattern`.
    #[track_caller]
    pub fn assert_text_matches(&self, pattern: &str) -> Self {
        self.check(
            text_matches(pattern, &self.text()),
            format_args!("a body like {pattern:?}"),
        )
    }

    /// Asserts that `test` accepts the body.
    #[track_caller]
    pub fn assert_text_with(&self, test: impl FnOnce(&str) -> bool) -> Self {
        self.check(
            test(&self.text()),
            format_args!("a body that the closure accepts"),
        )
    }

    /// Asserts that the body is the same JSON as `expected`, in any order of members.
    #[track_caller]
    pub fn assert_json(&self, expected: impl Serialize) -> Self {
        let expected = self.as_value(expected);
        self.check(
            self.json::<Value>() == expected,
            format_args!("the JSON {expected}"),
        )
    }

    /// Asserts that the body has all that `pattern` has. Objects may have more members, and `*`
    /// in a string stands for any text.
    #[track_caller]
    pub fn assert_json_matches(&self, pattern: impl Serialize) -> Self {
        let pattern = self.as_value(pattern);
        self.check(
            json_matches(&pattern, &self.json()),
            format_args!("JSON like {pattern}"),
        )
    }

    /// Asserts that the body is JSON for a `T` that `test` accepts.
    #[track_caller]
    pub fn assert_json_with<T: DeserializeOwned>(&self, test: impl FnOnce(T) -> bool) -> Self {
        self.check(
            test(self.json()),
            format_args!("JSON that the closure accepts"),
        )
    }

    /// Asserts that `test` accepts the whole response, for a rule that spans its status, headers and body.
    #[track_caller]
    pub fn assert_with(&self, test: impl FnOnce(&Self) -> bool) -> Self {
        self.check(
            test(self),
            format_args!("a response that the closure accepts"),
        )
    }

    /// Asserts that a regular expression finds a match in one of a header's values.
    #[cfg(feature = "regex")]
    #[track_caller]
    pub fn assert_header_regex(&self, name: impl AsRef<str>, expression: &str) -> Self {
        let (name, regex) = (name.as_ref(), compile(expression));
        let found = self.has_header(name, |value| regex.is_match(value));
        self.check(
            found,
            format_args!("a header `{name}` that matches /{expression}/"),
        )
    }

    /// Asserts that a regular expression finds a match in the body. Write `^` and `$` to match all of it.
    #[cfg(feature = "regex")]
    #[track_caller]
    pub fn assert_text_regex(&self, expression: &str) -> Self {
        let found = compile(expression).is_match(&self.text());
        self.check(found, format_args!("a body that matches /{expression}/"))
    }

    pub(super) fn new(request: Sent, head: Parts, body: Content) -> Self {
        let received = Received {
            request,
            head,
            body,
        };
        Self(Arc::new(received), PhantomData)
    }

    fn has_header(&self, name: &str, test: impl FnMut(&str) -> bool) -> bool {
        let values = self.headers().get_all(name).iter();
        values
            .filter_map(|value| str::from_utf8(value.as_bytes()).ok())
            .any(test)
    }

    /// By way of text, so that an `f32` compares as the app would have written it.
    #[track_caller]
    fn as_value(&self, value: impl Serialize) -> Value {
        match serde_json::to_string(&value).and_then(|text| serde_json::from_str(&text)) {
            Ok(value) => value,
            Err(cause) => self.fail(format_args!("a value that is not JSON itself ({cause})")),
        }
    }

    #[track_caller]
    fn check(&self, holds: bool, expected: Arguments<'_>) -> Self {
        if holds {
            self.clone()
        } else {
            self.fail(expected)
        }
    }

    #[track_caller]
    fn fail(&self, expected: Arguments<'_>) -> ! {
        panic!("expected {expected}\n\n{self:?}\n")
    }
}

#[cfg(feature = "regex")]
#[track_caller]
fn compile(expression: &str) -> regex::Regex {
    match regex::Regex::new(expression) {
        Ok(regex) => regex,
        Err(cause) => panic!("{cause}"),
    }
}

impl<O> Clone for TestResponse<O> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0), PhantomData)
    }
}

impl<O> Debug for TestResponse<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Received {
            request,
            head,
            body,
        } = &*self.0;
        let body: &[u8] = match body {
            Content::Whole(bytes) => bytes,
            Content::Arriving(_) => b"(a stream)",
        };
        write!(
            f,
            "{}\n\n{}",
            request.transcript,
            transcript('<', &head.status.to_string(), &head.headers, body)
        )
    }
}
