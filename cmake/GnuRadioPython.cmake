# GNU Radio works with one Python only, which need not be the first on PATH.
if(NOT Python_EXECUTABLE AND PYTHON_EXECUTABLE)
    set(Python_EXECUTABLE ${PYTHON_EXECUTABLE}) # the spelling of other out-of-tree modules
endif()
if(NOT Python_EXECUTABLE)
    execute_process(COMMAND sh ${PROJECT_SOURCE_DIR}/scripts/gnuradio-python
        OUTPUT_VARIABLE Python_EXECUTABLE OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
    if(failed)
        message(FATAL_ERROR "No Python imports GNU Radio. Install it, or pass -DPython_EXECUTABLE=...")
    endif()
endif()
