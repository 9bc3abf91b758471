use std::fmt;

/// Everything that keeps an app from starting, listed at once.
///
/// ```
/// use linkroute::prelude::*;
///
/// struct Db;
///
/// #[get("/")]
/// fn home(_db: State<Db>) {}
///
/// let error = app!(self).build().unwrap_err();
/// assert!(error.problems()[0].contains("State<Db>"));
/// ```
#[derive(Clone)]
pub struct StartError {
    problems: Vec<String>,
}

impl StartError {
    /// An error with one problem, such as a bad setting.
    pub fn new(problem: impl Into<String>) -> Self {
        Self {
            problems: vec![problem.into()],
        }
    }

    /// Each problem, with its place in the source where it has one.
    #[must_use]
    pub fn problems(&self) -> &[String] {
        &self.problems
    }

    pub(in crate::core) fn unless_empty(problems: Vec<String>) -> Result<(), Self> {
        if problems.is_empty() {
            Ok(())
        } else {
            Err(Self { problems })
        }
    }
}

impl fmt::Display for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = &self.problems[..] {
            return write!(f, "the app cannot start: {only}");
        }
        write!(
            f,
            "the app cannot start, for {} reasons:",
            self.problems.len()
        )?;
        for (number, problem) in (1..).zip(&self.problems) {
            write!(f, "\n\n{number}. {problem}")?;
        }
        Ok(())
    }
}

/// The same as `Display`, because `unwrap` and `main` print this one.
impl fmt::Debug for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for StartError {}
