# One message for all that the build lacks, with what to install.
set(missing_names "")
set(missing_packages "")

macro(midspin_require found name package)
  if(NOT ${found})
    string(APPEND missing_names "\n  - ${name}")
    string(APPEND missing_packages " ${package}")
  endif()
endmacro()

macro(midspin_report_missing)
  if(missing_names)
    message(FATAL_ERROR "midspin cannot be built without:${missing_names}\n"
                        "On Debian or Ubuntu, as root:\n  apt-get install${missing_packages}\n"
                        "On a cluster, load their modules first. docs/install.md has the details.")
  endif()
endmacro()
