# Configure with -DCMAKE_C_COMPILER=qcp-cc, or with -DCMAKE_C_COMPILER_LAUNCHER=qcp-cc.
cmake_minimum_required(VERSION 3.13)
project(liteos_example C)

add_library(kernel STATIC src/los_list.c src/los_pool.c src/los_queue.c src/los_timer.c)
target_include_directories(kernel PUBLIC include)

add_executable(demo src/main.c)
target_link_libraries(demo kernel)
