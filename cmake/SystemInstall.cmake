# What `make install` adds to the kernel: the Python package, the GRC files and the command.
include(GNUInstallDirs)

# The folder under the prefix that this Python searches, or else the customary one.
execute_process(COMMAND ${Python_EXECUTABLE} -c "
import os, site, sys
prefix = os.path.join(os.path.abspath(sys.argv[1]), 'lib', '')
searched = [folder for folder in site.getsitepackages() if folder.startswith(prefix)]
print(os.path.relpath(searched[0], sys.argv[1]) if searched
      else 'lib/python%d.%d/site-packages' % sys.version_info[:2])
" ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
if(GR_PYTHON_DIR)
    set(python_dir ${GR_PYTHON_DIR})
endif()
set(package_dir ${python_dir}/chanemu)

install(DIRECTORY python/chanemu DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/chanemu
    PATTERN __pycache__ EXCLUDE)

cmake_path(ABSOLUTE_PATH python_dir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE from_bin)
cmake_path(RELATIVE_PATH from_bin BASE_DIRECTORY ${CMAKE_INSTALL_FULL_BINDIR})
configure_file(cmake/chanemu.in chanemu @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/chanemu TYPE BIN)

# A distribution's Python takes no pip packages, and lacks some that chanemu needs. They go into a
# folder inside the package, which only programs that import chanemu see.
option(BUNDLE_DEPENDENCIES "Download the Python packages that the system lacks" ON)
if(BUNDLE_DEPENDENCIES)
    set(bundle ${PROJECT_BINARY_DIR}/_bundled)
    add_custom_command(OUTPUT ${bundle}.stamp
        COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/bundle_dependencies.py ${bundle}
        COMMAND ${CMAKE_COMMAND} -E touch ${bundle}.stamp
        DEPENDS pyproject.toml
        COMMENT "Collecting the Python packages that the system lacks")
    add_custom_target(bundle ALL DEPENDS ${bundle}.stamp)
    install(DIRECTORY ${bundle} DESTINATION ${package_dir})
endif()
