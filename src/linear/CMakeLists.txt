midspin_add_folder()
