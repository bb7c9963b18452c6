// The unit ball, coarsely. With Gmsh 4.8, these give the files beside it:
//
//   gmsh -3 -order 3 -bin -o ball-tet20.msh ball.geo
//   gmsh -2 -order 2 -setnumber quads 1 -setnumber incomplete 1 -bin -o ball-quad8.msh ball.geo
//   gmsh -2 -order 3 -setnumber quads 1 -format msh22 -bin -o ball-quad16.msh ball.geo
SetFactory("OpenCASCADE");
DefineConstant[quads = 0, incomplete = 0];
Sphere(1) = {0, 0, 0, 1};
Mesh.MeshSizeMin = 0.8;
Mesh.MeshSizeMax = 0.8;
Mesh.RecombineAll = quads;
Mesh.SecondOrderIncomplete = incomplete;
If (quads == 0)
  Physical Volume("ball") = {1}; // so that the file has no surface elements
EndIf
