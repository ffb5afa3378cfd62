# Serves both `pip install` (scikit-build-core sets SKBUILD) and `cmake`, `make install`.
cmake_minimum_required(VERSION 3.20)
project(gr-chanemu LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

if(NOT SKBUILD)
    include(cmake/GnuRadioPython.cmake)
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

find_package(Threads REQUIRED)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -fno-math-errno -fno-signed-zeros -ffp-contract=fast)

# Includes are written from lib/. A folder includes only those before it here, and then come bindings/ and gnuradio/.
include_directories(lib)
add_library(streamer STATIC
    lib/vector/dispatch.cpp
    lib/vector/fft.cpp

    lib/taps/buffer_pool.cpp
    lib/taps/filter_form.cpp
    lib/taps/fractional_delay.cpp
    lib/taps/knots.cpp
    lib/taps/modulation.cpp
    lib/taps/node_sums.cpp
    lib/taps/response.cpp
    lib/taps/tap_layout.cpp
    lib/taps/tap_polynomials.cpp

    lib/filter/burst_power.cpp
    lib/filter/common_stage.cpp
    lib/filter/direct_form.cpp
    lib/filter/filter_order.cpp
    lib/filter/filters.cpp
    lib/filter/history.cpp
    lib/filter/mixer.cpp
    lib/filter/overlap_save.cpp
    lib/filter/received_power.cpp
    lib/filter/thread_pool.cpp
    lib/filter/worker.cpp

    lib/streamer/plan.cpp
    lib/streamer/plan_messages.cpp
    lib/streamer/plan_receiver.cpp
    lib/streamer/streamer.cpp

    lib/usrp/converter_meter.cpp
    lib/usrp/loop_schedule.cpp
    lib/usrp/timed_loop.cpp

    lib/bridge/exchange.cpp
    lib/bridge/radio.cpp
    lib/bridge/rfsim_blocks.cpp
    lib/bridge/rfsim_port.cpp
    lib/bridge/zmq_ports.cpp
)
target_link_libraries(streamer PUBLIC Threads::Threads)

Python_add_library(_native MODULE
    lib/bindings/bridge_bindings.cpp
    lib/bindings/field_bindings.cpp
    lib/bindings/loop_bindings.cpp
    lib/bindings/module.cpp
    lib/bindings/stream_bindings.cpp
)
set_target_properties(_native PROPERTIES SUFFIX ".abi3.so")
target_compile_definitions(_native PRIVATE Py_LIMITED_API=0x030B0000)
target_link_libraries(_native PRIVATE streamer)

add_executable(plan_race EXCLUDE_FROM_ALL tests/native/plan_race.cpp) # for scripts/sanitize
target_link_libraries(plan_race PRIVATE streamer)

# One source, compiled for each instruction set. lib/vector/dispatch.cpp chooses at run time.
function(add_vector_variant name lanes)
    add_library(vector_${name} OBJECT lib/vector/field_ops.cpp lib/vector/vector_ops.cpp)
    target_compile_definitions(vector_${name} PRIVATE CHANEMU_VARIANT=${name} CHANEMU_LANES=${lanes})
    target_compile_options(vector_${name} PRIVATE ${ARGN})
    target_sources(streamer PRIVATE $<TARGET_OBJECTS:vector_${name}>)
endfunction()

option(GENERIC_ONLY "Leave out the AVX2 and AVX-512 code" OFF)
add_vector_variant(generic 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT GENERIC_ONLY)
    target_compile_definitions(streamer PRIVATE CHANEMU_X86)
    add_vector_variant(avx2 8 -mavx2 -mfma)
    add_vector_variant(avx512 16 -mavx512f -mavx512dq -mavx512vl -mfma -mprfchw -mtune=icelake-server -mprefer-vector-width=512)
endif()

if(SKBUILD)
    set(package_dir chanemu)
else()
    include(cmake/SystemInstall.cmake) # sets package_dir
endif()
install(TARGETS _native LIBRARY DESTINATION ${package_dir})
install(DIRECTORY grc DESTINATION ${package_dir}) # for `chanemu grc`

include(cmake/GnuRadioBlock.cmake)
