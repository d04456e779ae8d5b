cmake_minimum_required(VERSION 3.20)
project(etsp_assignment)

set(NODES agent gazebo_bridge host monitor radio relay simulator starter watchdog)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# CMake refuses to export an include folder inside the sources, as numpy's is with a venv there.
cmake_path(IS_PREFIX PROJECT_SOURCE_DIR "${Python3_EXECUTABLE}" python_is_in_sources)
if(python_is_in_sources)
  set(bindings ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(includes ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
  if(includes)
    set_property(TARGET ${bindings}
      PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${includes}>")
  endif()
endif()

ament_get_python_install_dir(python_dir)
set(no_bytecode PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME} ${no_bytecode})

# Install an executable `name` that exits with the value of `call`, a call to `module`.main.
function(install_executable name module call)
  configure_file(tools/executable.py.in executables/${name} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                     GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()

foreach(node ${NODES})
  install_executable(${node} ${PROJECT_NAME}.ros.process "main(\"${node}\")")
endforeach()
install_executable(etsp ${PROJECT_NAME}.cli "main()")
install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/etsp" DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  set(localhost ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST)
  if("$ENV{ROS_DISTRO}" STREQUAL "humble")
    set(localhost ROS_LOCALHOST_ONLY=1)
  endif()
  # colcon sets up a package's dependencies for its tests, but not the package itself.
  ament_add_pytest_test(pytest test TIMEOUT 3600
    ENV ${localhost} ROS_PYTHON_CHECK_FIELDS=1
    APPEND_ENV "AMENT_PREFIX_PATH=${CMAKE_INSTALL_PREFIX}"
               "PATH=${CMAKE_INSTALL_PREFIX}/bin"
               "PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${python_dir}"
    APPEND_LIBRARY_DIRS "${CMAKE_INSTALL_PREFIX}/lib")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# rosidl has already called ament_python_install_package() for this name, which before Lyrical works
# only once. This rule must come last, so that the real __init__.py replaces the generated, empty
# one: Lyrical installs that from within ament_package().
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_dir}" ${no_bytecode})
