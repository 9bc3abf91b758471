//! The settings of a `#[middleware]` function, on their way from where it is named to the function.

use std::any::Any;
use std::marker::PhantomData;

type Value = Box<dyn Any>;

/// The values, each under its name.
#[derive(Default)]
pub struct SettingValues(Vec<(&'static str, Value)>);

impl SettingValues {
    #[must_use]
    pub fn with(mut self, name: &'static str, value: Value) -> Self {
        self.0.push((name, value));
        self
    }

    pub fn take<T: 'static>(&mut self, name: &str) -> T {
        let index = self.0.iter().position(|(given, _)| *given == name);
        match index.map(|index| self.0.swap_remove(index).1.downcast()) {
            Some(Ok(value)) => *value,
            _ => unreachable!("the compiler has checked the name and type of `{name}`"),
        }
    }
}

/// A setting of type `T`. One that is `BOXED` has no size, such as `str`, and takes what converts.
pub struct Setting<T: ?Sized, const BOXED: bool>(pub PhantomData<T>);

impl<T: 'static> Setting<T, false> {
    pub fn set(self, value: T) -> Value {
        Box::new(value)
    }
}

impl<T: ?Sized + 'static> Setting<T, true> {
    pub fn set(self, value: impl Into<Box<T>>) -> Value {
        Box::new(value.into())
    }
}

/// Takes anything, for a mistake that another error already reports.
pub struct UnknownSetting;

impl UnknownSetting {
    pub fn set<T>(self, _: T) -> Value {
        Box::new(())
    }
}
