"""Parts of a sheet that several workbooks share: the tests, the fit, outliers and forecasts."""
