#pragma once

#include "input_tests.h"
#include "mesh/mesh_checks.h"
#include "surfaces.h"

/** Small models in the file formats that other libraries read for us. */
namespace DoD::Tests
{
  /** A file in a folder of its own, and the domain expression for it. */
  struct File
  {
    File(const std::string &name, const std::string &bytes)
      : domain("file(\"" + scratch.write(name, bytes).string() + "\")")
    {}

    const Scratch     scratch;
    const std::string domain;
  };

  /** For each triangle, @p format with its number for %1% and its coordinates for %2% to %10%. */
  inline std::string
  for_each_of(const Triangles &triangles, const std::string &format)
  {
    std::string text;
    for (std::size_t t = 0; t < triangles.size(); ++t)
      {
        std::string line = format;
        for (unsigned int i = 0; i < 9; ++i)
          boost::replace_all(line, to_text('%', i + 2, '%'), exact(triangles[t][i / 3][i % 3]));
        for (unsigned int i = 0; i < 4; ++i)
          boost::replace_all(line, to_text('%', "abcd"[i], '%'), to_text(3 * t + i));
        text += boost::replace_all_copy(line, "%1%", to_text(t + 1));
      }
    return text;
  }

  inline const std::string three_points = "%2% %3% %4%\n%5% %6% %7%\n%8% %9% %10%\n";

  inline std::string
  float_bytes(const Triangles &triangles)
  {
    std::string bytes;
    for (const Triangle &triangle : triangles)
      bytes += binary_stl({triangle}).substr(96, 36);
    return bytes;
  }

  inline std::string
  ply_file(const Triangles &all)
  {
    return to_text("ply\nformat ascii 1.0\nelement vertex ",
                   3 * all.size(),
                   "\nproperty float x\nproperty float y\nproperty float z\nelement face ",
                   all.size(),
                   "\nproperty list uchar int vertex_indices\nend_header\n",
                   for_each_of(all, three_points),
                   for_each_of(all, "3 %a% %b% %c%\n"));
  }

  /** All of these name their walls "brick". This one is in half metres, with z up. */
  inline std::string
  collada_file(const Triangles &all)
  {
    return to_text(
      R"(<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.5"/><up_axis>Z_UP</up_axis></asset>
<library_effects><effect id="e"/></library_effects>
<library_materials><material id="m" name="brick"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="s"><float_array id="f" count=")",
      9 * all.size(),
      "\">",
      for_each_of(all, three_points),
      R"(</float_array><technique_common><accessor source="#f" stride="3" count=")",
      3 * all.size(),
      R"("><param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
</accessor></technique_common></source><vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<triangles material="t" count=")",
      all.size(),
      R"("><input semantic="VERTEX" source="#v" offset="0"/><p>)",
      for_each_of(all, "%a% %b% %c% "),
      R"(</p></triangles></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node name="part"><scale>2 2 2</scale><instance_geometry url="#g">
<bind_material><technique_common><instance_material symbol="t" target="#m"/></technique_common></bind_material>
</instance_geometry></node></visual_scene></library_visual_scenes><scene><instance_visual_scene url="#w"/></scene>
</COLLADA>)");
  }

  inline std::string
  ac3d_file(const Triangles &all)
  {
    return to_text(
      "AC3Db\nMATERIAL \"brick\" rgb 1 1 1 amb 0 0 0 emis 0 0 0 spec 0 0 0 shi 0 trans 0\n"
      "OBJECT world\nkids 1\nOBJECT poly\nname \"part\"\nnumvert ",
      3 * all.size(),
      "\n",
      for_each_of(all, three_points),
      "numsurf ",
      all.size(),
      "\n",
      for_each_of(all, "SURF 0x10\nmat 0\nrefs 3\n%a% 0 0\n%b% 0 0\n%c% 0 0\n"),
      "kids 0\n");
  }

  /** Binary glTF. */
  inline std::string
  glb_file(const Triangles &all)
  {
    const std::string data = float_bytes(all);
    std::string       json = to_text(
      R"({"asset":{"version":"2.0"},"scene":0,"scenes":[{"nodes":[0]}],"nodes":[{"mesh":0}],)",
      R"("materials":[{"name":"brick"}],"meshes":[{"primitives":[{"attributes":{"POSITION":0},"material":0}]}],)",
      R"("accessors":[{"bufferView":0,"componentType":5126,"type":"VEC3","count":)",
      3 * all.size(),
      R"(}],"bufferViews":[{"buffer":0,"byteLength":)",
      data.size(),
      R"(}],"buffers":[{"byteLength":)",
      data.size(),
      "}]}");
    json.resize((json.size() + 3) / 4 * 4, ' ');
    return "glTF" + little_endian(2) + little_endian(28 + json.size() + data.size()) +
           little_endian(json.size()) + "JSON" + json + little_endian(data.size()) + "BIN" + '\0' +
           data;
  }

  inline std::string
  studio_file(const Triangles &all)
  {
    const auto word  = [](const std::size_t n) { return little_endian(n).substr(0, 2); };
    const auto chunk = [&](const unsigned int id, const std::string &body) {
      return word(id) + little_endian(6 + body.size()) + body;
    };
    const std::string name("brick", sizeof("brick"));
    std::string       faces = word(all.size()), members = faces;
    for (std::size_t t = 0; t < all.size(); ++t)
      {
        faces += word(3 * t) + word(3 * t + 1) + word(3 * t + 2) + word(0);
        members += word(t);
      }
    const std::string mesh = chunk(0x4110, word(3 * all.size()) + float_bytes(all)) +
                             chunk(0x4120, faces + chunk(0x4130, name + members));
    return chunk(0x4D4D,
                 chunk(0x3D3D,
                       chunk(0xAFFF, chunk(0xA000, name)) +
                         chunk(0x4000, name + chunk(0x4100, mesh))));
  }

  inline std::string
  dxf_file(const Triangles &all)
  {
    return "0\nSECTION\n2\nENTITIES\n" +
           for_each_of(all,
                       "0\n3DFACE\n8\nbrick\n10\n%2%\n20\n%3%\n30\n%4%\n11\n%5%\n21\n%6%\n31\n%7%\n"
                       "12\n%8%\n22\n%9%\n32\n%10%\n13\n%8%\n23\n%9%\n33\n%10%\n") +
           "0\nENDSEC\n0\nEOF\n";
  }

  inline std::string
  gmsh_file(const Triangles &all)
  {
    return to_text(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 7 \"brick\"\n$EndPhysicalNames\n$Nodes\n",
      3 * all.size(),
      "\n",
      for_each_of(all, "%b% %2% %3% %4%\n%c% %5% %6% %7%\n%d% %8% %9% %10%\n"),
      "$EndNodes\n$Elements\n",
      all.size(),
      "\n",
      for_each_of(all, "%1% 2 2 7 1 %b% %c% %d%\n"),
      "$EndElements\n");
  }

  /** By the file's name, for the libraries that this deal.II has. */
  inline std::map<std::string, std::string>
  imported_files([[maybe_unused]] const Triangles &all)
  {
    return {
#ifdef DEAL_II_WITH_ASSIMP
      {"a.ply", ply_file(all)},
      {"a.dae", collada_file(all)},
      {"a.ac", ac3d_file(all)},
      {"a.glb", glb_file(all)},
      {"a.3ds", studio_file(all)},
      {"a.dxf", dxf_file(all)},
#endif
#ifdef DEAL_II_GMSH_WITH_API
      {"a.msh", gmsh_file(all)}
#endif
    };
  }
} // namespace DoD::Tests
