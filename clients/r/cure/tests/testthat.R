testthat::test_check("cure")
