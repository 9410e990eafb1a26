cmake_minimum_required(VERSION 3.20)
project(emg_msgs)

# ROS installed from wheels has no setup script that would put it on the ament index.
find_package(ament_cmake_core REQUIRED)
get_filename_component(ros_prefix "${ament_cmake_core_DIR}/../../.." ABSOLUTE)
string(JOIN ":" ament_prefixes $ENV{AMENT_PREFIX_PATH} "${ros_prefix}")
set(ENV{AMENT_PREFIX_PATH} "${ament_prefixes}")

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# The wheels export the Python and NumPy include folders of the machine that built them, and
# CMake refuses folders that do not exist. The generator adds the local ones by itself.
foreach(package builtin_interfaces service_msgs std_msgs)
  find_package(${package} QUIET)
  set(target ${package}::${package}__rosidl_generator_py)
  if(TARGET ${target})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(existing "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}")
        list(APPEND existing "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
  endif()
endforeach()

file(GLOB interfaces RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES std_msgs)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
