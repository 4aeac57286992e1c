# Builds one of the folders here as the ROS interface package PACKAGE, against the ROS wheels.
# They hold only the fields that the tests need, under the real names, and so have the real types.
cmake_minimum_required(VERSION 3.19)
project(${PACKAGE})

foreach(needed ament_cmake rosidl_default_generators builtin_interfaces std_msgs geometry_msgs)
  find_package(${needed} REQUIRED)
endforeach()

# Python needs none of the C++ bindings, which take the longest to compile.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "typesupport.*_cpp")

file(GLOB files RELATIVE ${CMAKE_SOURCE_DIR} msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PACKAGE} ${files} DEPENDENCIES builtin_interfaces std_msgs geometry_msgs)
ament_package()

# The wheels' targets name include folders that the wheels do not hold.
function(drop_missing_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target ${targets})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      foreach(folder ${folders})
        if(IS_ABSOLUTE ${folder} AND NOT EXISTS ${folder})
          list(REMOVE_ITEM folders ${folder})
        endif()
      endforeach()
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endfunction()
cmake_language(DEFER CALL drop_missing_includes)
