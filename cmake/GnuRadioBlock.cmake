# The block in C++, if GNU Radio's headers and pybind11 are there. Without it, a Python block drives the same streamer.
# GNU Radio's own CMake package is not used: it wants NumPy's headers, which pip hides from a build.
option(NATIVE_BLOCK "Build the GNU Radio block in C++, if its headers are found" ON)
if(NOT NATIVE_BLOCK)
    return()
endif()

find_path(GNURADIO_HEADERS gnuradio/block.h)
find_path(PYBIND11_HEADERS pybind11/pybind11.h) # the system's, as it must be the one that GNU Radio was built with
set(needed GNURADIO_HEADERS PYBIND11_HEADERS)
set(block_libraries)
foreach(name gnuradio-runtime gnuradio-pmt spdlog fmt)
    find_library(${name}_LIBRARY ${name})
    list(APPEND needed ${name}_LIBRARY)
    list(APPEND block_libraries ${${name}_LIBRARY})
endforeach()
foreach(variable ${needed})
    if(NOT ${variable})
        message(WARNING "${variable} was not found, so the channel block will run in Python. "
                        "On Debian, install gnuradio-dev and pybind11-dev.")
        return()
    endif()
endforeach()

Python_add_library(_gnuradio MODULE WITH_SOABI
    lib/gnuradio/module.cpp
    lib/gnuradio/streamer_block.cpp
    lib/gnuradio/usrp_block.cpp
)
target_include_directories(_gnuradio SYSTEM PRIVATE ${GNURADIO_HEADERS} ${PYBIND11_HEADERS})
target_compile_definitions(_gnuradio PRIVATE SPDLOG_COMPILED_LIB SPDLOG_SHARED_LIB SPDLOG_FMT_EXTERNAL)
target_link_libraries(_gnuradio PRIVATE ${block_libraries} Threads::Threads)
set_target_properties(_gnuradio PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

# Loading it beside another GNU Radio could crash, so Python first reads which one it was built for.
file(REAL_PATH ${gnuradio-runtime_LIBRARY} runtime)
string(REGEX REPLACE ".*\\.so\\." "" gnuradio_version ${runtime})
file(WRITE ${PROJECT_BINARY_DIR}/_gnuradio.version "${gnuradio_version}\n")

install(TARGETS _gnuradio LIBRARY DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/_gnuradio.version DESTINATION ${package_dir})
