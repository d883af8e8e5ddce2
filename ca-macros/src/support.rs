//! Helpers that a test's module gets if its cases need them, since a macro's crate can export none.

use proc_macro2::TokenStream;
use quote::quote;

/// For `N of EXPR`.
///
/// `__Shown(&item).show(..)` finds the first `show` whose bounds hold, which makes `Debug` optional.
pub(crate) fn items() -> TokenStream {
    quote! {
        pub(super) fn __item<L: ::core::iter::IntoIterator>(
            list: L,
            text: &str,
            count: usize,
            at: usize,
        ) -> ::core::result::Result<L::Item, self::__std::string::String> {
            // An endless list must fail too.
            let most = count + 1_000_000;
            let (mut item, mut found) = (::core::option::Option::None, 0);
            for each in ::core::iter::Iterator::take(::core::iter::IntoIterator::into_iter(list), most) {
                if found == at {
                    item = ::core::option::Option::Some(each);
                }
                found += 1;
            }
            item.filter(|_| found == count).ok_or_else(|| {
                let least = if found == most { "at least " } else { "" };
                self::__std::format!("the attribute says `{count} of {text}`, but the number of items is {least}{found}; correct it")
            })
        }

        pub(super) struct __Shown<'a, T>(pub(super) &'a T);
        pub(super) struct __Unshown;
        impl<T: ::core::fmt::Debug> __Shown<'_, T> {
            pub(super) fn show(&self, text: &str) {
                self::__std::eprintln!("{} = {:?}", text, self.0);
            }
        }
        impl<T> ::core::ops::Deref for __Shown<'_, T> {
            type Target = __Unshown;
            fn deref(&self) -> &__Unshown {
                &__Unshown
            }
        }
        impl __Unshown {
            pub(super) fn show(&self, _: &str) {}
        }

        #[diagnostic::on_unimplemented(message = "this list has items of type `{Self}`, and the parameter is a `{T}`")]
        pub(super) trait __Fits<T> {
            fn fit(self) -> T;
        }
        impl<T> __Fits<T> for T {
            fn fit(self) -> T {
                self
            }
        }
        impl<T: ::core::clone::Clone> __Fits<T> for &T {
            fn fit(self) -> T {
                T::clone(self)
            }
        }
    }
}

/// For a string in `#[values]` or `#[case]`, which rstest parses if its parameter is `FromStr`.
pub(crate) fn strings() -> TokenStream {
    quote! {
        pub(super) struct __Parsed<T>(pub(super) ::core::marker::PhantomData<T>);
        pub(super) struct __Unparsed;
        impl<T: ::core::str::FromStr> __Parsed<T> {
            pub(super) fn convert(&self, text: &str) -> T {
                let name = ::core::any::type_name::<T>();
                text.parse().unwrap_or_else(|_| ::core::panic!("cannot parse {text:?} as a `{name}`"))
            }
        }
        impl<T> ::core::ops::Deref for __Parsed<T> {
            type Target = __Unparsed;
            fn deref(&self) -> &__Unparsed {
                &__Unparsed
            }
        }
        impl __Unparsed {
            pub(super) fn convert(&self, text: &'static str) -> &'static str {
                text
            }
        }
    }
}

/// For a wrapped case that returns something, since wrappers expect a `Result`.
pub(crate) fn results() -> TokenStream {
    quote! {
        struct __Failed;
        impl ::core::fmt::Debug for __Failed {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.write_str("the test returned a failure")
            }
        }
        fn __result(code: self::__std::process::ExitCode) -> ::core::result::Result<(), __Failed> {
            (code == self::__std::process::ExitCode::SUCCESS).then_some(()).ok_or(__Failed)
        }
    }
}

/// For a value that a fixture's `#[with(..)]` uses: an rstest fixture that returns its argument.
pub(crate) fn given() -> TokenStream {
    quote! {
        struct __Given;
        impl __Given {
            fn partial_1<T>(value: T) -> T {
                value
            }
        }
    }
}

/// For a case that must see the body's panic before the harness does.
pub(crate) fn catching() -> TokenStream {
    quote! {
        pub(super) fn __caught<T>(body: impl ::core::ops::FnOnce() -> T) -> self::__std::thread::Result<T> {
            self::__std::panic::catch_unwind(self::__std::panic::AssertUnwindSafe(body))
        }

        pub(super) async fn __caught_async<F: ::core::future::Future>(body: F) -> self::__std::thread::Result<F::Output> {
            let mut body = ::core::pin::pin!(body);
            ::core::future::poll_fn(|context| {
                match __caught(|| ::core::future::Future::poll(body.as_mut(), context)) {
                    ::core::result::Result::Ok(poll) => poll.map(::core::result::Result::Ok),
                    ::core::result::Result::Err(panic) => ::core::task::Poll::Ready(::core::result::Result::Err(panic)),
                }
            })
            .await
        }

        pub(super) fn __message(panic: &(dyn ::core::any::Any + ::core::marker::Send)) -> &str {
            let formatted = panic.downcast_ref::<self::__std::string::String>().map(|text| &**text);
            formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("")
        }
    }
}
